"""What `convert` and `roll` do when they have questions: list them, and say how to answer."""

import textwrap
from itertools import count as counting
from pathlib import Path

import planner
from planner.cli import output
from planner.formats.writing import write_file
from planner.text import count


def report_open_questions(
    imported: "planner.Import", out: Path, given_recipe: Path | None, study: Path | None = None
) -> None:
    """Write a draft recipe, and print its open questions and how to answer them.

    `study` is one that was given as the recipe. The next command must name it too, or its edits are lost.
    """
    draft = _draft_path(out, given_recipe, imported.recipe.encode())
    write_file(draft, imported.recipe.encode(), overwrite=True)
    output.print_error(f"The import has {count(len(imported.questions), 'question')}, so no study was written.")
    for number, question in enumerate(imported.questions, 1):
        output.print_error(f"\n{number}. {question}")
        if question.sample_rows:
            output.print_error(textwrap.indent(question.sample_rows, "    "))
    flags = f"--study {study} --recipe {draft}" if study else f"--recipe {draft}"
    output.print_error(f'\nReplace each "?" in {draft}, and run the command again with {flags}')


def report_conflicts(outcome: "planner.Import | planner.Roll") -> None:
    conflicts = outcome.conflicts
    output.print_error(f"The study and the export have {count(len(conflicts), 'conflict')}, so no study was written.")
    for cell in conflicts.head(output.MOST_WORKS_SHOWN).itertuples():
        output.print_error(
            f'  {cell.table}, "{cell.id}", {cell.column}: yours is "{cell.study}", the export\'s "{cell.export}".'
        )
    output.print_error("\n".join(outcome.summary))
    output.print_error(
        "Run the command again with --keep mine or --keep export. The dashboard asks about each by itself."
    )


def _draft_path(out: Path, given_recipe: Path | None, draft: bytes) -> Path:
    """Return a path beside the study that is free, holds this very draft, or is the recipe whose answers it keeps."""
    out = out.resolve() if out.name in ("", "..") else out
    stem = out.stem if out.suffix.lower() in (".zip", ".xlsx") else out.name
    paths = (out.with_name(f"{stem}.recipe{f'-{number}' * (number > 1)}.toml") for number in counting(1))

    def is_free(path: Path) -> bool:
        was_passed_back = given_recipe is not None and path.resolve() == given_recipe.resolve()
        return was_passed_back or not path.exists() or (path.is_file() and path.read_bytes() == draft)

    return next(filter(is_free, paths))
