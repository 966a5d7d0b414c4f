"""Plan a table of scenarios into one table of results, on local processes or a Dask cluster."""

from collections import defaultdict
from concurrent.futures import BrokenExecutor, CancelledError, Executor, as_completed
from contextlib import nullcontext
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from planner.analysis.batch.executors import ClusterError, local_executor
from planner.analysis.comparing.neighbours import with_the_best_of_their_neighbours
from planner.errors import InputError, NoPlanError, PlannerError, Problem
from planner.formats.cells import decimal_marks, text_of
from planner.formats.load import FilePath, read_bytes, sheet_from
from planner.formats.save import study_bytes
from planner.formats.sheet import Sheet, find_header, read_csv, write_csv
from planner.formats.workbook import setting_in_cell
from planner.formats.writing import write_file
from planner.importing.opening import study_or_none
from planner.memo import fingerprint
from planner.optimize.cache import Cache, shared_cache
from planner.optimize.plan import Plan, make_plan
from planner.optimize.planning import plan
from planner.optimize.question import question_of
from planner.optimize.run import Run
from planner.optimize.topsis import Ranker
from planner.reliability.evaluator import evaluation_of
from planner.study.columns import Column, Schema
from planner.study.keys import Stated, format_value
from planner.study.settings import CRITERIA, Method
from planner.study.stated import setting_keys
from planner.study.study import Study

FIGURES = (*CRITERIA, "closeness", "gap", "works")  # `cost` is the present value
_CANCELLED = "The cluster has cancelled the waiting rows, as it does at a restart."
_FREE_TEXT_COLUMNS = ("note", "remark", "comment")
RESULT_COLUMNS = (*FIGURES, "status", "message", "fingerprint")
_SCHEMA = Schema("scenarios", tuple(Column(key, "text", "") for key in ("scenario", "method", *setting_keys())))


@dataclass(frozen=True)
class _Row:
    name: str
    method: Method
    overrides: Stated
    fingerprint: str
    has_lives: bool


def run_batch(
    study: Study,
    scenarios: FilePath | pd.DataFrame,
    out: FilePath,
    *,
    executor: Executor | None = None,
    use_cache: bool = True,
    run: Run | None = None,
) -> pd.DataFrame:
    """Plan each row of `scenarios`, whose columns are setting keys, and optionally `scenario` and `method`.

    The CSV file `out` is rewritten after every result, and rows that it already holds are not planned again. The
    table's `attrs["warnings"]` say what had to be decided in reading `scenarios`.
    """
    run, target = run or Run(), Path(out)
    sheet = sheet_from(scenarios, _SCHEMA, study.settings.encoding)
    rows = _read_scenarios(study, sheet)
    results = _earlier_results(target)
    waiting = {row.fingerprint: row for row in rows if row.fingerprint not in results}
    table = _save(rows, results, target)
    packed = study_bytes(study, ".zip")
    with local_executor(len(waiting)) if executor is None else nullcontext(executor) as pool:
        futures = {}
        try:
            for key, row in waiting.items():
                futures[pool.submit(_plan_row, packed, row.method, row.overrides, use_cache)] = key
            for done, future in enumerate(as_completed(futures), 1):
                results[futures[future]] = future.result()
                table = _save(rows, results, target)
                run.report(done / len(futures), f"Planned {done} of {len(futures)} scenarios")
        except (ClusterError, CancelledError) as error:
            cause = str(error) if isinstance(error, ClusterError) else _CANCELLED
            raise PlannerError(f"{cause} The finished rows are in {target}; run again to go on.") from None
        except PlannerError:
            raise
        except Exception as error:
            cause = "A worker process died" if isinstance(error, BrokenExecutor) else f"A worker failed ({error!r})"
            raise PlannerError(f"{cause}. The finished rows are in {target}; run again to go on.") from error
        finally:
            for future in futures:
                future.cancel()
    if improved := _improved_by_their_neighbours(study, rows, results):
        table = _save(rows, results | improved, target)
    table.attrs["warnings"] = list(sheet.notes)
    return table


@lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> Study:
    study = study_or_none({"study.zip": packed}, "study.zip")
    assert study is not None
    return study


def _study_of_a_row(study: Study, method: Method, overrides: Stated) -> Study:
    """Return the study with a row's settings. It is ranked by the weights, unless the row has a question."""
    return study.with_settings({"question": {"method": method}, **overrides})


def _plan_row(packed: bytes, method: Method, overrides: Stated, use_cache: bool) -> dict[str, Any]:
    run = Run(cache=shared_cache() if use_cache else Cache(), workers=1)
    try:
        result = plan(_study_of_a_row(_unpacked(packed), method, overrides), run=run)
    except NoPlanError as error:
        return {"status": "no plan", "message": str(error).replace("\n", " ")}
    return _result_of(result)


def _result_of(solved: Plan) -> dict[str, Any]:
    for_neighbours = {"codes": solved.codes, "scale": solved.scale}
    return solved.to_dict() | {"works": len(solved.works), "message": " ".join(solved.notes)} | for_neighbours


def _improved_by_their_neighbours(study: Study, rows: list[_Row], results: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """Return the results that improve with the works of a row of this run that differs only in its limits."""
    groups = defaultdict(list)
    for row in rows:
        if "codes" in results[row.fingerprint]:
            rest = {key: value for key, value in row.overrides.items() if not key.startswith(("budget", "limits."))}
            groups[row.method, repr(rest)].append(row)
    improved: dict[str, Any] = {}
    for group in (group for group in groups.values() if len(group) > 1):
        plans = {row.fingerprint: _plan_of(study, row, results[row.fingerprint]) for row in group}
        best = with_the_best_of_their_neighbours(plans)
        improved |= {key: _result_of(best[key]) for key in plans if best[key] is not plans[key]}
    return improved


def _plan_of(study: Study, row: _Row, result: dict[str, Any]) -> Plan:
    changed = _study_of_a_row(study, row.method, row.overrides)
    ranker = Ranker(result["scale"], changed.settings.weights.as_tuple())
    question = question_of(changed.settings.question, changed.ledger)
    return make_plan(evaluation_of(changed, result["codes"]), ranker, question, None, cut_short=result["cut_short"])


def _read_scenarios(study: Study, sheet: Sheet) -> list[_Row]:
    top = find_header(sheet, _SCHEMA)
    if len(sheet.rows) <= top + 1:
        raise InputError.of(sheet.file, "it has no scenarios. Give a header of setting keys and one row for each.")
    keys = [text_of(cell) for cell in sheet.rows[top]]
    keys = [
        key if key.lower().startswith(("cable_types.", "money.lost_load_by_type.")) else key.lower() for key in keys
    ]
    marks = decimal_marks(cell for row in sheet.rows[top + 1 :] for cell in row)
    if not marks and sheet.delimiter == "," and not any("," in cell for row in sheet.rows[top + 1 :] for cell in row):
        marks = {"."}
    mark = marks.pop() if len(marks) == 1 else None
    rows: list[_Row] = []
    problems = [
        Problem(sheet.file, "occurs twice. Keep one.", column=key) for key in set(keys) if key and keys.count(key) > 1
    ]
    for number, cells in list(zip(sheet.row_numbers, sheet.rows, strict=True))[top + 1 :]:
        filled_cells = {
            key: cell for key, cell in zip([*keys, *[""] * len(cells)], cells, strict=False) if text_of(cell)
        }
        if not filled_cells:
            continue
        try:
            rows.append(_read_row(study, filled_cells, mark, f"{len(rows) + 1}"))
        except InputError as error:
            problems += [Problem(sheet.file, problem.message, number, problem.column) for problem in error.problems]
    if problems:
        raise InputError(problems)
    return rows


def _read_row(study: Study, cells: dict[str, Any], decimal_mark: str | None, default_name: str) -> _Row:
    name = text_of(cells.pop("scenario", cells.get("name", default_name)))
    method: Any = text_of(cells.pop("method", "exact")).lower()
    if method not in ("exact", "mcdp"):
        raise InputError.of("", f'"{method}" should be exact or mcdp.', "method")
    cells = {key: cell for key, cell in cells.items() if key.removesuffix("s") not in _FREE_TEXT_COLUMNS}
    if "" in cells:
        raise InputError.of(
            "", f'"{text_of(cells[""])}" has no header. Put a list in double quotes, or name the column.'
        )
    overrides = {}
    for key, cell in cells.items():
        try:
            overrides[key] = setting_in_cell(key, cell, decimal_mark)
        except ValueError as error:
            raise InputError.of("", f'"{text_of(cell)}" {error}', key) from None
    changed = study.with_settings({"question": None, **overrides})
    _study_of_a_row(study, method, overrides)  # It raises if the row's question and method contradict each other.
    return _Row(
        name, method, overrides, "s" + fingerprint(changed.fingerprint, method)[:12], bool(changed.settings.life)
    )


def _earlier_results(target: Path) -> dict[str, dict[str, Any]]:
    if target.suffix.lower() != ".csv":
        raise InputError.of(str(target), "the results are written as CSV. Give a name that ends in .csv.")
    if not target.exists() or not (data := read_bytes(target)):
        return {}
    header, *rows = read_csv(data, target.name).rows
    if tuple(header[-len(RESULT_COLUMNS) :]) != RESULT_COLUMNS:
        raise InputError.of(str(target), "it exists and is not the result of an earlier batch. Choose another name.")
    records = [dict(zip(header, row, strict=True)) for row in rows if len(row) == len(header)]
    return {record["fingerprint"]: record for record in records}


def _save(rows: list[_Row], results: dict[str, dict[str, Any]], target: Path) -> pd.DataFrame:
    keys = list(dict.fromkeys(key for row in rows for key in row.overrides))
    records = [
        results[row.fingerprint]
        | dict.fromkeys(keys)
        | {
            key: value if isinstance(value, str | int | float) else format_value(value)
            for key, value in row.overrides.items()
        }
        | {"scenario": row.name, "method": row.method, "fingerprint": row.fingerprint}
        for row in rows
        if row.fingerprint in results
    ]
    net_cost = ["net_cost"] if any(row.has_lives for row in rows) else []
    table = pd.DataFrame(records, columns=["scenario", "method", *keys, *net_cost, *RESULT_COLUMNS])
    for name in (*net_cost, *FIGURES):
        table[name] = table[name].map(lambda cell: float("nan" if cell in ("", None) else cell)).astype(float)
    table["works"] = table["works"].astype("Int64")
    write_file(target, write_csv(table), overwrite=True)
    return table
