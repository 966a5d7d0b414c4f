"""The reader agrees with OpenDSS itself, on synthetic models."""

import networkx as nx
import opendssdirect
import pytest

from planner.importing.sources.export import files_at, read_export
from planner.importing.sources.opendss import names
from tests.importing.exports import assert_balanced, draft_of
from tests.importing.random_models import RandomModel
from tests.seeds import seeds

KM_IN_UNIT = {1: 1.609344, 2: 0.3048, 3: 1, 4: 0.001, 5: 0.0003048}  # by OpenDSS's numbers
CORE_AMPERES = [260, 300]
ANSWERS = {
    "settings": {"first_year": 2027, "default_age": 30},
    "types": {"*": "cable"},
    "families": {"*": "paper"},
    "network": {"switches": "at nodes with load", "demand_at_sources": "its own"},
}


@pytest.fixture(scope="module")
def dss():
    engine = opendssdirect.NewContext()
    engine.Basic.AllowChangeDir(False)
    return engine


def rows_of(export, *parts):
    tables = [table for table in export.tables if table.name.partition("/")[2] in parts]
    return [
        dict(zip(table.headers, row, strict=True))
        for table in tables
        for row in zip(*table.columns.values(), strict=True)
    ]


def each(dss, kind):
    """Make each element of a class the active one, also those that are disabled."""
    for name in getattr(dss, f"{kind}s").AllNames():
        getattr(dss, f"{kind}s").Name(name)
        yield name


def buses(dss):
    return [bus.partition(".")[0].lower() for bus in dss.CktElement.BusNames()]


def is_open(dss):
    return any(dss.CktElement.IsOpen(terminal, 0) for terminal in (1, 2)) or not dss.CktElement.Enabled()


def length_km(dss):
    """Return None for a length in no unit, as that of a switch is."""
    if not (unit := dss.Lines.Units()) and (code := dss.Lines.LineCode()):
        dss.LineCodes.Name(code)
        unit = dss.LineCodes.Units()
    return dss.Lines.Length() * KM_IN_UNIT[unit] if unit else None


def check_lines(dss, export):
    rows = {(row.get("section") or row["switch"]).lower(): row for row in rows_of(export, "lines", "switches")}
    assert rows.keys() == set(dss.Lines.AllNames())
    for name in each(dss, "Line"):
        row, line = rows[name], dss.Lines
        assert (row["state"] != "closed") == is_open(dss), name
        assert {row["from_node"].lower(), row["to_node"].lower()} == set(buses(dss)), name
        amperes = [row.get("rating_a") or 400, row.get("emergency_rating_a") or 600]
        # OpenDSS rates a line by its own cables only once it works out their impedance.
        is_not_rated_yet = line.NormAmps() == 400 and (line.IsSwitch() or not dss.CktElement.Enabled())
        if not (is_not_rated_yet and amperes == CORE_AMPERES):
            assert amperes == pytest.approx([line.NormAmps(), line.EmergAmps()]), name
        if "section" in row:
            faults = dss.PDElements.FaultRate() * dss.PDElements.PctPermanent() / 100 * line.Length()
            is_stated = dss.PDElements.FaultRate() != 0.1 and line.Length() < 10 * row["length_km"]
            assert row.get("fault_rate") == (pytest.approx(faults) if is_stated else None), name
            assert (row.get("repair_h") or 3) == dss.PDElements.RepairTime(), name
            assert (row.get("switch") == "both") == line.IsSwitch(), name
        assert row.get("length_km") == pytest.approx(length_km(dss)), name


def loads_of(dss):
    """Yield each load's bus, kW, customers and whether it is enabled."""
    for _ in each(dss, "Load"):
        multiplier = dss.Solution.LoadMult() if dss.Loads.Status() == 0 else 1
        yield buses(dss)[0], dss.Loads.kW() * multiplier, dss.Loads.NumCust(), dss.CktElement.Enabled()


def supplied_buses(dss):
    """Return the buses that closed branches join to the source. Voltages cannot tell, as some models collapse."""
    closed = nx.Graph()
    for kind in ("Line", "Transformer"):
        closed.add_edges_from(buses(dss) for _ in each(dss, kind) if not is_open(dss))
    return nx.node_connected_component(closed, "sourcebus")


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(15))
def test_a_random_model_is_read_as_opendss_reads_it(dss, seed, tmp_path):
    files = RandomModel(seed).files
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    dss.Text.Command(f'Redirect "{tmp_path / "Master.dss"}"')
    dss.Text.Command("Solve")
    export = read_export("model", files_at(tmp_path))

    check_lines(dss, export)
    loads = list(loads_of(dss))
    for row, (bus, load_kw, customers, is_enabled) in zip(rows_of(export, "loads"), loads, strict=True):
        assert (row["node"].lower(), row["customers"], row["status"] == "in use") == (bus, customers, is_enabled)
        assert row["load_kw"] == pytest.approx(load_kw)
    for row, name in zip(rows_of(export, "transformers"), each(dss, "Transformer"), strict=True):
        assert [row["from_node"].lower(), row["to_node"].lower()] == buses(dss), name
        assert row["rating_kva"] == dss.Transformers.kVA()

    # The study holds just the load that has supply in OpenDSS.
    draft, supplied = draft_of(files, **ANSWERS), supplied_buses(dss)
    assert draft.result().questions == ()
    assert_balanced(draft.account)
    supplied_kw = sum(load_kw for bus, load_kw, _, is_enabled in loads if is_enabled and bus in supplied)
    assert draft.account.reached.load_kw == pytest.approx(supplied_kw)


@pytest.mark.parametrize("kind", names.PROPERTIES)
def test_the_properties_are_in_the_order_of_opendss(dss, kind):
    dss.Text.Commands(["Clear", "New Circuit.names", "New Line.guarded bus1=a bus2=b"])
    guarded = "Line.guarded" * (kind in ("fuse", "recloser", "relay", "swtcontrol"))
    dss.Text.Command(f"New {kind}.probe {guarded}")
    assert tuple(name.lower() for name in dss.Element.AllPropertyNames()) == names.PROPERTIES[kind]


def test_a_shortened_command_or_option_means_what_it_does_in_opendss(dss):
    executive = dss.Executive
    commands = [executive.Command(number + 1).lower() for number in range(executive.NumCommands())]
    options = [executive.Option(number + 1).lower() for number in range(executive.NumOptions())]
    for ours, theirs in ((names.COMMANDS, commands), (names.OPTIONS, options)):
        assert list(ours) == [name for name in theirs if name in ours]
    read = {"element", "object", "year", "loadmult", "allocationfactors", "cfactors", "datapath"}
    for start in {option[:length] for option in options for length in range(1, len(option) + 1)}:
        if (meant := names.in_full(start, names.OPTIONS)) in read:
            assert meant == names.in_full(start, options)
