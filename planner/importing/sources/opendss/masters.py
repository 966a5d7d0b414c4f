"""Which files a model can start from. A folder often has several, and scripts that run them with changes."""

import posixpath
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from planner.errors import InputError
from planner.importing.recipe import Key
from planner.importing.sources.opendss import names
from planner.importing.sources.opendss.files import ModelFiles
from planner.importing.sources.opendss.model import OpenDssModel
from planner.importing.sources.opendss.script import Script
from planner.importing.sources.table import SourceTable
from planner.lazy import nx
from planner.words.concepts import header_concepts

MOST_MASTERS = 20
_NEARLY_ALL = 0.9
_OF_IDS = {"section", "node", "id", "name", "asset", "from", "to"}


@dataclass(frozen=True, eq=False)
class Master:
    """The network that one file gives."""

    file: str
    summary: str
    tables: Sequence[SourceTable]
    notes: Sequence[str]
    spellings: Sequence[Mapping[str, str]]
    answers: Mapping[Key, str]
    suggestions: Mapping[Key, Any]

    @classmethod
    def of(cls, model: OpenDssModel) -> "Master":
        file = model.script.master
        return cls(file, model.summary, model.tables, model.notes, model.spellings, model.answers, model.suggestions)

    def respelt(self, table: SourceTable) -> SourceTable:
        """Return another table, such as one of ages, with the model's ids spelt as the model has them."""
        columns = dict(table.columns)
        for header in table.headers:
            is_of_ids = header_concepts(header) & _OF_IDS or len(table.counts(header)) == len(table)
            for spellings in self.spellings if is_of_ids else ():
                if 2 * sum(text.lower() in spellings for text in table.sample(header)) > len(table.sample(header)):
                    columns[header] = [spellings.get(text.lower(), text) for text in table.texts(header)]
                    break
        return replace(table, columns=columns)


def read_masters(files: ModelFiles, scripts: list[str]) -> tuple[list[Master], dict[str, str]]:
    """Return a master for each distinct network, the likeliest first, and why each other script is not read.

    Raises InputError if no master gives a network, or a likelier one cannot be read.
    """
    masters = _leading_to_a_circuit(files, scripts)[:MOST_MASTERS]
    models, errors = list[OpenDssModel](), dict[str, InputError]()
    for master in masters:
        try:
            script = Script(files, master)
            models += [OpenDssModel(script)] if script.of_kind("line") else []
        except InputError as error:
            errors[master] = error
    read_files = {name for model in models for name in model.script.read_files}
    for master in masters[: masters.index(models[0].script.master)] if models else masters:
        if master in errors and master not in read_files:  # One that another calls may not work by itself.
            raise errors[master]
    if not models:
        raise InputError.of(scripts[0], 'no file leads to both "New Circuit" and a line. Give the whole model.')
    unread = {
        name: f"it cannot be read ({errors[name].problems[0]})" if name in errors else "no master file names it"
        for name in scripts
        if name not in read_files
    }
    return list(map(Master.of, _distinct(models))), unread


def _leading_to_a_circuit(files: ModelFiles, scripts: list[str]) -> list[str]:
    """Return the files that define a circuit or call one that does. Those that are named as a master come first."""
    callers, with_a_circuit = nx.DiGraph(), set()
    callers.add_nodes_from(scripts)
    for name in scripts:
        for _, ((_, word), *rest) in files.statements(name):
            command, target = names.in_full(word.lower(), names.COMMANDS), rest[0][1] if rest else ""
            if command == "new" and target.lower().startswith("circuit."):
                with_a_circuit.add(name)
            elif command in ("redirect", "compile") and (called := files.find(target, posixpath.dirname(name))):
                callers.add_edge(called, name)
    masters = with_a_circuit.union(*(nx.descendants(callers, name) for name in with_a_circuit))

    def rank(name: str) -> tuple[object, ...]:
        return "master" not in posixpath.basename(name).lower(), name not in with_a_circuit, len(name), name

    return sorted(masters, key=rank)


def _distinct(models: list[OpenDssModel]) -> list[OpenDssModel]:
    """Return one model of each network: the one with the most coordinates. Partial networks come last."""
    alike = defaultdict(list)
    for model in models:
        alike[model.network].append(model)
    chosen = [max(group, key=lambda model: len(model.script.places)) for group in alike.values()]
    most_lines = max(len(model.script.of_kind("line")) for model in chosen)

    def is_a_part(model: OpenDssModel) -> bool:
        return len(model.script.of_kind("line")) < _NEARLY_ALL * most_lines or not model.script.of_kind("load")

    return sorted(chosen, key=is_a_part)
