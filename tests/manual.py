"""Generate the reference's tables of settings, columns and commands from their declarations.

`python -m tests.manual` writes each table between `<!-- generated: NAME -->` and `<!-- end -->` in docs/reference.
"""

import re
from collections import defaultdict
from pathlib import Path
from typing import get_args

import typer

from planner.cli.main import app
from planner.study.catalogue import SETTINGS
from planner.study.columns import DONE, STUDY_SCHEMAS, WORKS
from planner.study.yearly_limits import YEARLY_SETTINGS

REFERENCE = Path(__file__).parent.parent / "docs" / "reference"
GENERATED_BLOCK = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def table(headers, rows):
    lines = [f"| {' | '.join(cells)} |\n" for cells in (headers, *rows)]
    return lines[0] + "|---" * len(headers) + "|\n" + "".join(lines[1:])


def code_list(names):
    return ", ".join(f"`{name}`" for name in names)


def choices_text(choices):
    return f" It is one of {code_list(choices)}." if choices else ""


def default_text(setting):
    if setting.about.when_empty:
        return setting.about.when_empty
    if setting.field.is_required() or setting.field.default in (None, "", (), {}):
        return ""
    return f"`{setting.field.default}`" if isinstance(setting.field.default, str) else f"{setting.field.default:g}"


def setting_row(setting):
    label = setting.title(setting.stored_unit("currency", "length"))
    yearly = " Give one number, or a list by year." if setting in YEARLY_SETTINGS else ""
    return f"`{setting.key}`", label, setting.about.help + choices_text(setting.options) + yearly, default_text(setting)


def column_row(column):
    return f"`{column.name}`" + " (required)" * column.required, column.meaning + choices_text(column.choices)


def option_text(option):
    if option.is_flag:
        return option.opts[0]
    value = option.metavar or r"\|".join(get_args(option.type_descriptor.annotation)) or "N"
    return f"{option.opts[0]} {value}"


def command_row(name, command):
    arguments = [param.metavar for param in command.params if param.param_type_name == "argument"]
    required = [option_text(param) for param in command.params if param.param_type_name == "option" and param.required]
    return f"`{' '.join([name, *arguments, *required])}`", command.help.splitlines()[0]


def commands_text(names, all_names):
    others = [name for name in all_names if name not in names]
    return f"all but {others[0]}" if len(others) == 1 else ", ".join(names)


def option_rows(program):
    """Return one row for each option, with the commands in which it has that meaning."""
    commands_of = defaultdict(list)
    for name, command in (program.commands | {"cable-planner": program}).items():
        for param in command.params:
            if param.param_type_name == "option":
                commands_of[option_text(param), param.help].append(name)
    return [
        (f"`{text}`", meaning, commands_text(names, program.commands))
        for (text, meaning), names in sorted(commands_of.items())
    ]


def generated_tables():
    program = typer.main.get_command(app)
    schemas = (*STUDY_SCHEMAS, WORKS, DONE)
    return {schema.name: table(("Column", "Meaning"), map(column_row, schema.columns)) for schema in schemas} | {
        "settings": table(("Key", "Label", "Meaning", "Default"), map(setting_row, SETTINGS.values())),
        "commands": table(("Command", "What it does"), (command_row(*named) for named in program.commands.items())),
        "options": table(("Option", "Meaning", "Commands"), option_rows(program)),
    }


def generated_pages():
    """Return the text that each page of the reference should have, by its path."""
    tables = generated_tables()
    pages = {
        path: GENERATED_BLOCK.sub(lambda block: block[1] + tables.pop(block[2]) + block[3], path.read_text("utf-8"))
        for path in REFERENCE.glob("*.md")
    }
    assert not tables, f"No page has a place for {', '.join(tables)}."
    return pages


if __name__ == "__main__":
    for page, text in generated_pages().items():
        page.write_text(text, "utf-8")
