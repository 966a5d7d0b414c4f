"""A disguised network whose headers and state words are in none of our lists, among decoys. All synthetic."""

import random
from dataclasses import dataclass

from planner.words.concepts import header_concepts, value_concepts
from tests.importing.disguises import Disguise
from tests.importing.exports import as_csv

MEANINGS = {"from": "from_node", "to": "to_node", "year": "install_year", "repair": "repair_time"}
# Nothing in a network shows that a column of hours is missed, or that a strange word means overhead.
_NEVER_STRANGE = {"repair", "plastic", "paper", "overhead", "total", "in_use", "out_of_use"}
_HOLDS = {"cables": "sections", "nodes": "nodes", "loads": "loads", "switches": "switches"}


def strange_word(draw):
    while True:
        word = "".join(draw.choice("bgkmqvwxz") + draw.choice("aiouy") for _ in range(3)).capitalize()
        if not header_concepts(word) and not value_concepts(word):
            return word


@dataclass
class StrangeDisguise(Disguise):
    def _choose_words(self):
        draw, words = random.Random(-self.seed - 1), super()._choose_words()
        share = draw.choice([0.2, 0.5, 1])
        strange = {key for key in words if key not in _NEVER_STRANGE and draw.random() < share}
        return {key: strange_word(draw) if key in strange else word for key, word in words.items()}

    def _choose_form(self):
        """A Shapefile would cut the headers short, which test_disguises.py covers."""
        return self.draw.choice(["csv", "csv", "semicolons", "xlsx", "geojson", "gpkg"])

    def _header(self, key):
        if key == "length" and self.form == "semicolons":  # No country that uses feet writes semicolons.
            self.units["length"] = {"mi": "km", "ft": "m"}.get(self.units["length"], self.units["length"])
        return super()._header(key)

    def _decoys(self, rows):
        draw, source = self.draw, self.network.nodes[0]["node"]
        either = [strange_word(draw), strange_word(draw)]
        kinds = [
            lambda _: draw.choice(either),
            lambda _: draw.choice([0, 1]),
            lambda _: f"{draw.randint(2015, 2025)}-03-{draw.randint(10, 28)}",
            lambda _: draw.randint(1, 900),
            lambda _: draw.choice(["ABC", "AB"]),
            lambda _: source,
            lambda number: number + 1,
        ]
        return {strange_word(draw): list(map(kind, range(rows))) for kind in draw.sample(kinds, draw.randint(2, 4))}

    def _write(self, tables):
        files = super()._write(tables)
        for _ in range(self.draw.randint(0, 3)):
            columns = self._decoys(self.draw.choice([3, 12, len(self.cables)]))
            files[f"{strange_word(self.draw)}.csv"] = as_csv([list(columns), *zip(*columns.values(), strict=True)])
        return files

    def truth(self, tables):
        """All that its owner could answer, by the keys of a recipe."""
        answers = {
            ("tables", "*", "holds"): "nothing",
            ("network", "sources"): [node["node"] for node in self.nodes if node["source"]],
            ("network", "open_points"): sorted({row["section"] for row in self.cables if row["state"] == "open"}),
        }
        for table in tables:
            key, keys = ("tables", table.name), self.columns.get(table.stem, [])
            kind = next((kind for kind in _HOLDS if self.words[kind] == table.stem.removesuffix("_2")), None)
            answers[*key, "holds"] = _HOLDS.get(kind, "nothing")
            if table.stem.endswith("_2"):
                answers[*key, "join"] = (
                    "by id" if "section" in keys else "by its two ends" if "to" in keys else "row for row"
                )
            answers[*key, "decimal_mark"] = "comma" if self.form == "semicolons" else "point"
            for column in keys:
                answers[*key, "columns", MEANINGS.get(column, column)] = header = self.headers[column]
                answers |= {(*key, "units", header): self.units[column]} if column in self.units else {}
                meanings = {"state": {"open": "open", "closed": "closed"}, "source": {"yes": "source", "no": "station"}}
                for word, meaning in meanings.get(column, {}).items():
                    answers[*key, "values", header, self.words[word]] = meaning
        return answers
