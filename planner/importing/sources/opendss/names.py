"""The names of OpenDSS's commands, options and properties, in its own order.

The order counts: a value with no name goes to the next property, and a shortened name means the first that it begins.
"""

from collections.abc import Sequence
from functools import lru_cache

_OF_A_BRANCH = "normamps emergamps faultrate pctperm repair basefreq enabled like"
_OF_A_CONDUCTOR = "rdc rac runits gmrac gmrunits radius radunits normamps emergamps diam seasons ratings capradius like"
_SWITCHING = "monitoredobj monitoredterm switchedobj switchedterm"
_OF_A_CORE = (
    "xscarray thermal n m flrise hsrise %loadloss %noloadloss normhkva emerghkva sub maxtap mintap numtaps subname "
    "%imag ppm_antifloat %rs bank"
)
_PROPERTIES = {
    "line": "bus1 bus2 linecode length phases r1 x1 r0 x0 c1 c0 rmatrix xmatrix cmatrix switch rg xg rho geometry "
    f"units spacing wires earthmodel cncables tscables b1 b0 seasons ratings linetype {_OF_A_BRANCH}",
    "load": "phases bus1 kv kw pf model yearly daily duty growth conn kvar rneut xneut status class vminpu vmaxpu "
    "vminnorm vminemerg xfkva allocationfactor kva %mean %stddev cvrwatts cvrvars kwh kwhdays cfactor cvrcurve numcust "
    "zipv %seriesrl relweight vlowpu puxharm xrharm spectrum basefreq enabled like",
    "vsource": "bus1 basekv pu angle frequency phases mvasc3 mvasc1 x1r1 x0r0 isc3 isc1 r1 x1 r0 x0 scantype sequence "
    "bus2 z1 z0 z2 puz1 puz0 puz2 basemva yearly daily duty model puzideal spectrum basefreq enabled like",
    "reactor": f"bus1 bus2 phases kvar kv conn rmatrix xmatrix parallel r x rp z1 z2 z0 z rcurve lcurve lmh "
    f"{_OF_A_BRANCH}",
    "capacitor": f"bus1 bus2 phases kvar kv conn cmatrix cuf r xl harm numsteps states {_OF_A_BRANCH}",
    "transformer": "phases windings wdg bus conn kv kva tap %r rneut xneut buses conns kvs kvas taps xhl xht xlt "
    f"{_OF_A_CORE} xfmrcode xrconst x12 x13 x23 leadlag wdgcurrents core rdcohms seasons ratings {_OF_A_BRANCH}",
    "autotrans": "phases windings wdg bus conn kv kva tap %r rdcohms core buses conns kvs kvas taps xhx xht xxt "
    f"{_OF_A_CORE} xrconst leadlag wdgcurrents {_OF_A_BRANCH}",
    "xfmrcode": "phases windings wdg conn kv kva tap %r rneut xneut conns kvs kvas taps xhl xht xlt xscarray thermal "
    "n m flrise hsrise %loadloss %noloadloss normhkva emerghkva maxtap mintap numtaps %imag ppm_antifloat %rs x12 x13 "
    "x23 rdcohms seasons ratings like",
    "linecode": "nphases r1 x1 r0 x0 c1 c0 units rmatrix xmatrix cmatrix basefreq normamps emergamps faultrate pctperm "
    "repair kron rg xg rho neutral b1 b0 seasons ratings linetype like",
    "linegeometry": "nconds nphases cond wire x h units normamps emergamps reduce spacing wires cncable tscable "
    "cncables tscables seasons ratings linetype like",
    "linespacing": "nconds nphases x h units like",
    "wiredata": _OF_A_CONDUCTOR,
    "cndata": f"k diastrand gmrstrand rstrand epsr inslayer diains diacable {_OF_A_CONDUCTOR}",
    "tsdata": f"diashield tapelayer tapelap epsr inslayer diains diacable {_OF_A_CONDUCTOR}",
    "loadshape": "npts interval mult hour mean stddev csvfile sngfile dblfile action qmult useactual pmax qmax "
    "sinterval minterval pbase qbase pmult pqcsvfile memorymapping interpolation like",
    "fuse": f"{_SWITCHING} fusecurve ratedcurrent delay action normal state basefreq enabled like",
    "recloser": f"{_SWITCHING} numfast phasefast phasedelayed groundfast grounddelayed phasetrip groundtrip phaseinst "
    "groundinst reset shots recloseintervals delay action tdphfast tdgrfast tdphdelayed tdgrdelayed normal state "
    "basefreq enabled like",
    "relay": f"{_SWITCHING} type phasecurve groundcurve phasetrip groundtrip tdphase tdground phaseinst groundinst "
    "reset shots recloseintervals delay overvoltcurve undervoltcurve kvbase 47%pickup 46baseamps 46%pickup 46isqt "
    "variable overtrip undertrip breakertime action z1mag z1ang z0mag z0ang mphase mground eventlog debugtrace "
    "distreverse normal state doc_tiltanglelow doc_tiltanglehigh doc_tripsettinglow doc_tripsettinghigh "
    "doc_tripsettingmag doc_delayinner doc_phasecurveinner doc_phasetripinner doc_tdphaseinner doc_p1blocking "
    "basefreq enabled like",
    "swtcontrol": "switchedobj switchedterm action lock delay normal state reset basefreq enabled like",
}
PROPERTIES = {kind: tuple(names.split()) for kind, names in _PROPERTIES.items()}

_COMMANDS = (
    "new edit more m ~ select save show solve enable disable plot reset compile set dump open close redirect help "
    "quit ? next panel sample clear about calcvoltagebases setkvbase buildy get init export fileedit voltages currents "
    "powers seqvoltages seqcurrents seqpowers losses phaselosses cktlosses allocateloads formedit totals capacity "
    "classes userclasses zsc zsc10 zscrefresh ysc puvoltages varvalues varnames buscoords makebuslist makeposseq "
    "reduce interpolate alignfile top rotate vdiff summary distribute di_plot comparecases yearlycurves cd visualize "
    "closedi doscmd estimate reconductor addbusmarker uuids setloadandgenkv cvrtloadshapes nodediff rephase setbusxy "
    "updatestorage obfuscate latlongcoords batchedit pstcalc variable reprocessbuses clearbusmarkers relcalc var "
    "cleanup finishtimestep nodelist connect disconnect remove totalpowers giscoords clearall"
)
COMMANDS = tuple(_COMMANDS.split())
# Only those that bear on a study, and the earlier ones that begin alike.
_OPTIONS = (
    "element year class object circuit loadmodel loadmult addtype allowduplicates algorithm defaultdaily "
    "allocationfactors datapath cfactors"
)
OPTIONS = tuple(_OPTIONS.split())

# These change a network or its loads and are not read, so the account names them. It also names what is not known.
UNREAD_COMMANDS = {"allocateloads", "estimate", "reduce", "reconductor", "rephase", "remove", "makeposseq"}
UNREAD_COMMANDS |= {"distribute", "obfuscate", "doscmd"}
GENERATION = ("generator", "pvsystem", "storage", "windgen", "isource")
# These only measure, control or describe.
_WITHOUT_BEARING = (
    "tshape priceshape xycurve growthshape tcc_curve spectrum regcontrol capcontrol dynamicexp gendispatcher "
    "storagecontroller upfccontrol espvlcontrol invcontrol expcontrol monitor energymeter sensor"
)
KINDS_WITHOUT_BEARING = set(_WITHOUT_BEARING.split())


def in_full(name: str, names: Sequence[str]) -> str | None:
    """Return the name that a possibly shortened one means: itself, or the first that starts with it, or None."""
    return name if name in names else next((whole for whole in names if whole.startswith(name)), None)


@lru_cache(maxsize=10_000)
def property_meant(kind: str, name: str, previous: str) -> str | None:
    """Return the property with this name. With no name, return the one after the previous, or the first."""
    names = PROPERTIES[kind]
    if name:
        return in_full(name, names)
    position = names.index(previous) + 1 if previous else 0
    return names[position] if position < len(names) else None
