"""A random clean study, and the same network as some utility might export it. All synthetic."""

import math
import random
from dataclasses import dataclass, field
from itertools import pairwise

import pyproj
import shapely

from tests.importing.exports import as_csv, as_gis, as_workbook
from tests.networks import Records

SETTINGS = {"first_year": 2027, "years": 6, "length_unit": "km", "costs": {"replace": 1e5, "rejuvenate": 3e4}}
OVERHEAD_FAULTS_PER_KM = 0.0397
ELLIPSOID = pyproj.Geod(ellps="WGS84")
# Places, each with systems that are used there: in metres, in feet, in degrees, and with a scale far from 1.
PLACES = [
    ((20.45, 44.8), ["EPSG:32634", "EPSG:4326", "EPSG:3857"]),
    ((-73.95, 40.7), ["EPSG:2263", "EPSG:4269", "EPSG:3857"]),
    ((5.1, 52.1), ["EPSG:25831", "EPSG:4258", "EPSG:3035"]),
]
_KEYS = "section from to length year type state status repair node source customers load cables nodes loads switches"
_WORDS = "yes no open closed in_use out_of_use plastic paper overhead total"
_LANGUAGES = [
    (
        "Cable ID|From node|To node|Length|Year laid|Type|Normal state|Status|Repair time|Station|Source|"
        "Number of customers|Peak load|cables|substations|loads|switches",
        "yes|no|Open|Closed|In service|Abandoned|XLPE|PILC|Overhead line|Total",
    ),
    (
        "ASSET_ID|START_BUS|END_BUS|LEN|INSTALLED|MATERIAL|STATE|LIFECYCLE|MTTR|BUS_ID|IS_SOURCE|CUSTOMERS|DEMAND|"
        "lines|buses|demand|switchgear",
        "TRUE|FALSE|NO|NC|Active|Retired|3x185 EPR|Paper lead|ACSR 50|Sum",
    ),
    (
        "Deonica|Od|Do|Dužina|Godina polaganja|Tip kabla|Uklopno stanje|Status|Vreme popravke|Čvor|Izvor|"
        "Broj potrošača|Opterećenje|kablovi|trafostanice|potrošnja|rastavljači",
        "da|ne|otvoren|zatvoren|u pogonu|van pogona|XHE 49-A|IPO 13|nadzemni vod|Ukupno",
    ),
    (
        "Деоница|Почетни чвор|Крајњи чвор|Дужина|Година уградње|Врста|Стање|Статус|Време поправке|Чвор|Извор|"
        "Број купаца|Снага|каблови|станице|потрошња|растављачи",
        "да|не|искључен|укључен|у раду|напуштен|XHE 49|папирни|надземни|Укупно",
    ),
    (
        "Kabelnummer|Anfangsknoten|Endknoten|Länge|Baujahr|Kabeltyp|Schaltzustand|Status|Reparaturdauer|Station|"
        "Einspeisung|Anzahl Kunden|Höchstlast|Kabel|Stationen|Lasten|Schalter",
        "ja|nein|offen|geschlossen|in Betrieb|stillgelegt|NA2XS(F)2Y|NAKBA|Freileitung|Summe",
    ),
    (
        "Kabel|Van|Naar|Lengte|Aanlegjaar|Soort|Stand|Status|Hersteltijd|Knooppunt|Voeding|Aantal klanten|Belasting|"
        "verbindingen|knooppunten|belastingen|schakelaars",
        "ja|nee|open|dicht|in bedrijf|buiten bedrijf|XLPE|GPLK|bovengronds|Totaal",
    ),
    (
        "Código de tramo|Nudo origen|Nudo destino|Longitud|Año de instalación|Tipo|Posición|Estado|"
        "Tiempo de reparación|Nudo|Fuente|Nº de clientes|Carga|tramos|nudos|cargas|seccionadores",
        "sí|no|abierto|cerrado|en servicio|fuera de servicio|RHZ1|papel impregnado|aéreo|Total",
    ),
    (
        "Tronçon|Poste amont|Poste aval|Longueur|Année de pose|Nature|État|Statut|Durée de réparation|Poste|Source|"
        "Nombre de clients|Puissance|tronçons|postes|charges|interrupteurs",
        "oui|non|ouvert|fermé|en service|déposé|câble synthétique|papier imprégné|aérien|Total",
    ),
]
LANGUAGES = [
    dict(zip(f"{_KEYS} {_WORDS}".split(), f"{headers}|{values}".split("|"), strict=True))
    for headers, values in _LANGUAGES
]
UNITS = {
    "length": {"km": 1, "m": 1000, "mi": 1 / 1.609344, "ft": 1 / 0.0003048},
    "load": {"kW": 1, "MW": 0.001},
    "repair": {"h": 1, "min": 60},
}


@dataclass
class Network:
    nodes: list
    cables: list
    systems: list

    def study(self):
        nodes = [
            {"node": node["node"], "source": node["source"], "customers": node["customers"], "load_kw": node["load"]}
            for node in self.nodes
        ]
        rows = []
        for cable in self.cables:
            row = {"section": cable["section"], "from_node": cable["from"], "to_node": cable["to"]}
            row |= {"length_km": cable["length"], "install_year": cable["year"], "repair_h": cable["repair"]}
            row |= {"normally_open": cable["state"] == "open", "cable_type": family_of(cable)}
            is_overhead = cable["type"] == "overhead"
            rows.append(
                row | {"fixed_faults_per_year": OVERHEAD_FAULTS_PER_KM * cable["length"] if is_overhead else None}
            )
        return Records(nodes, rows, {}).study(SETTINGS).with_stated(SETTINGS)


def family_of(cable):
    return "paper" if cable["type"] == "paper" else "early_polymer" if cable["year"] < 1985 else "modern"


def length_km(route):
    return ELLIPSOID.line_length(*zip(*route, strict=True)) / 1000


def random_network(seed):
    draw = random.Random(seed)
    (lon, lat), systems = draw.choice(PLACES)
    name = draw.choice(["T{}".format, "{}".format, "TS-{:03}".format, "Nord {}".format])
    cable_name = draw.choice(["K{}".format, "{}".format, "MV/{:04}".format])
    sources, nodes, cables = draw.randint(1, 2), [], []

    def add_cable(one, other, state):
        bend = [(a + b) / 2 + draw.uniform(-0.002, 0.002) for a, b in zip(one["place"], other["place"], strict=True)]
        route = [one["place"], tuple(bend), other["place"]]
        cable = {"section": cable_name(len(cables) + 1), "from": one["node"], "to": other["node"], "route": route}
        cable |= {"length": length_km(route), "year": draw.randint(1960, 2020), "repair": draw.choice([4, 6.5, 24])}
        kind = draw.choice(["plastic", "plastic", "paper", "overhead"]) if cables else "plastic"
        cables.append(cable | {"type": kind, "state": state, "status": "in_use"})

    for number in range(sources + draw.randint(4, 25)):
        is_source = number < sources
        demand = {
            "customers": draw.randint(1, 1500) * (not is_source),
            "load": draw.randint(20, 2400) * (not is_source),
        }
        place = (lon + draw.uniform(0, 0.04), lat + draw.uniform(0, 0.04))
        nodes.append({"node": name(number + 1), "source": is_source, "place": place} | demand)
        if not is_source:
            add_cable(*draw.sample([draw.choice(nodes[:-1]), nodes[-1]], 2), "closed")
    for _ in range(draw.randint(0, 3)):
        one, other = draw.sample(nodes[sources:], 2)
        if not any({one["node"], other["node"]} == {cable["from"], cable["to"]} for cable in cables):
            add_cable(one, other, "open")
    return Network(nodes, cables, systems)


@dataclass
class Disguise:
    """`files` are the export. `hidden` are the units that it does not state, which an import has to ask for."""

    network: Network
    seed: int
    hidden: dict = field(default_factory=dict)
    headers: dict = field(default_factory=dict)  # by the key of a column
    columns: dict = field(default_factory=dict)  # their keys, by table

    def __post_init__(self):
        draw = self.draw = random.Random(self.seed)
        self.words, self.form = self._choose_words(), self._choose_form()
        self.is_drawn = self.form in ("geojson", "gpkg", "shp", "gdb")
        self.units = {quantity: draw.choice(list(units)) for quantity, units in UNITS.items()}
        self.unit_place = draw.choice(["header", "header", "cell", "nowhere", *["row"] * (not self.is_drawn)])
        self.nodes = [dict(node) for node in self.network.nodes]
        self.cables = [dict(cable) for cable in self.network.cables]
        self.has_pieces = draw.random() < 0.4
        if self.has_pieces:
            self._cut_a_cable()
        if draw.random() < 0.5:
            self._add_dead_rows()
        draw.shuffle(self.nodes)
        draw.shuffle(self.cables)
        self.files = self._write(self._split_tables())

    def _choose_words(self):
        return self.draw.choice(LANGUAGES)

    def _choose_form(self):
        return self.draw.choice(["csv", "csv", "semicolons", "xlsx", "geojson", "gpkg", "shp", "gdb"])

    def _decoys(self, rows):
        """Further columns that mean nothing, by their headers."""
        return {}

    def cut_short(self, key):
        """A header as a Shapefile has it, in ten bytes, without a letter that they cut in two."""
        return self.headers[key].encode()[:10].strip().decode(errors="ignore")

    def _cut_a_cable(self):
        """Either under one id, or over a joint that no table lists."""
        whole = self.cables.pop(self.draw.randrange(len(self.cables)))
        pieces = [whole | {"route": list(leg), "length": length_km(leg)} for leg in pairwise(whole["route"])]
        if self.draw.random() < 0.5:
            pieces[0] |= {"section": f"{whole['section']}a", "to": "joint"}
            pieces[1] |= {"section": f"{whole['section']}b", "from": "joint"}
        self.cables += pieces

    def _add_dead_rows(self):
        one, other = self.draw.sample(self.nodes, 2)
        like = self.cables[0] | {"state": "closed", "year": 1955}
        route = [one["place"], other["place"]]
        ends = {"from": one["node"], "to": other["node"], "route": route, "length": length_km(route)}
        self.cables.append(like | ends | {"section": "old", "status": "out_of_use"})
        far = [(x + 0.1, y) for x, y in route]
        self.cables.append(
            like | {"section": "stray", "from": "X1", "to": "X2", "route": far, "length": length_km(far)}
        )

    def _split_tables(self):
        """Each table as its rows, and the keys of its columns."""
        draw, words = self.draw, self.words
        of_cables = ["section", "from", "to", "length", "year", "type", "state", "status", "repair"]
        of_nodes = ["node", "source", "customers", "load"]
        tables = {words["cables"]: (self.cables, of_cables), words["nodes"]: (self.nodes, of_nodes)}
        for unneeded in (["from", "to"], ["length"]) if self.is_drawn else ():
            if draw.random() < 0.5:
                of_cables[:] = [key for key in of_cables if key not in unneeded]
        if self.is_drawn:
            return tables
        join = draw.choice(
            [
                None,
                ["section"],
                ["section"],
                [],
                *[["from", "to"]] * all(cable["section"] != "old" for cable in self.cables),
            ]
        )
        if join is not None:
            moved = draw.sample(["year", "type", "repair"], 2)
            of_cables[:] = [key for key in of_cables if key not in moved]
            rows = draw.sample(self.cables, len(self.cables)) if join else self.cables
            tables[f"{words['cables']}_2"] = (rows, [*join, *moved])
        if draw.random() < 0.3 and (ties := [cable for cable in self.cables if cable["state"] == "open"]):
            of_cables.remove("state")
            with_a_switch = {tie["section"]: tie for tie in ties if tie["to"] != "joint"}  # A joint has none.
            tables[words["switches"]] = (list(with_a_switch.values()), ["section", "state"])
        if draw.random() < 0.3:
            of_nodes[:] = ["node", "source"]
            loads = [node for node in self.nodes if not node["source"]]
            halves = [
                loads[0] | {"customers": share, "load": loads[0]["load"] / 2} for share in (0, loads[0]["customers"])
            ]
            tables[words["loads"]] = ([*loads[1:], *halves], ["node", "customers", "load"])
        return tables

    def _header(self, key):
        header = self.words[key]
        if key in UNITS and self.unit_place == "nowhere":
            self.hidden[header] = self.units[key]
        if key in UNITS and self.unit_place == "header":
            return self.draw.choice(["{} ({})", "{} [{}]", "{}_{}"]).format(header, self.units[key])
        return header

    def _cell(self, row, key):
        value = row[key]
        if key == "source":
            return self.words["yes" if value else "no"]
        if key in ("type", "state", "status"):
            return self.words[value]
        if key == "year" and self.seed % 3 == 0:
            return f"15.06.{value}"
        if key not in UNITS:
            return value
        number = float(f"{value * UNITS[key][self.units[key]]:.12g}")
        if self.form != "semicolons" and self.unit_place != "cell":
            return number
        text = f"{number:.12g}".replace(".", "," if self.form == "semicolons" else ".")
        return f"{text} {self.units[key]}" if self.unit_place == "cell" else text

    def _write(self, tables):
        draw, grids = self.draw, {}
        for name, (rows, keys) in tables.items():
            keys = draw.sample(keys, len(keys))
            header = [self._header(key) for key in keys]
            self.headers |= zip(keys, header, strict=True)
            self.columns[name] = keys
            decoys = self._decoys(len(rows))
            grids[name] = [[*header, *decoys]] + [
                [*(self._cell(row, key) for key in keys), *(decoy[number] for decoy in decoys.values())]
                for number, row in enumerate(rows)
            ]
            if self.unit_place == "row" and UNITS.keys() & set(keys):
                grids[name].insert(1, [self.units.get(key) for key in keys])
            if not self.is_drawn and "length" in keys and keys[0] != "length" and draw.random() < 0.4:
                total = {"length": math.fsum(row["length"] for row in rows)}
                grids[name].append(
                    [self.words["total"], *((key == "length" and self._cell(total, key)) or None for key in keys[1:])]
                )
            if not self.is_drawn and draw.random() < 0.3:
                grids[name][:0] = [["Export of 1 March"], []]
        if self.is_drawn:
            return self._draw(tables, grids)
        if self.form == "xlsx":
            return {"export.xlsx": as_workbook(grids)}
        delimiter = ";" if self.form == "semicolons" else ","
        return {f"{name}.csv": as_csv(rows, delimiter) for name, rows in grids.items()}

    def _draw(self, tables, grids):
        crs = self.draw.choice(self.network.systems)
        project = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
        layers = {}
        for name, (rows, _) in tables.items():
            header, *cells = grids[name]
            shapes = [
                shapely.LineString([project(*place) for place in row["route"]])
                if "route" in row
                else shapely.Point(project(*row["place"]))
                for row in rows
            ]
            layers[name] = [
                (shape, dict(zip(header, of_a_row, strict=True))) for shape, of_a_row in zip(shapes, cells, strict=True)
            ]
        return as_gis(layers, self.form, crs)
