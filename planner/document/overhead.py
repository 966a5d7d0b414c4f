"""An overhead line's fixed rate is that of the whole line, so it follows the line's length when that is edited."""

import pandas as pd

from planner.study.study import Study

_RATE = "fixed_faults_per_year"


def with_rescaled_overhead_rates(before: Study, after: Study) -> Study:
    """Return `after` with fixed fault rates scaled to new lengths. A rate that was edited too stays as typed."""
    old, new = _lengths_and_rates(before, after), _lengths_and_rates(after, after)
    follows = _has_a_new_length(old, new) & (new["rate"] == old["rate"])
    if not follows.any():
        return after
    rates = new["rate"].mask(follows, (new["rate"] * new["length"] / old["length"]).round(12))
    return after.with_section_columns({_RATE: rates.to_numpy()})


def lines_with_a_new_length_and_rate(before: Study, after: Study) -> list[str]:
    old, new = _lengths_and_rates(before, after), _lengths_and_rates(after, after)
    return new.index[_has_a_new_length(old, new) & ((new["rate"] - old["rate"]).abs() > 0)].tolist()


def _lengths_and_rates(study: Study, in_the_order_of: Study) -> pd.DataFrame:
    table = study.tables.sections
    lines = pd.DataFrame({"length": table.numbers(table.length_column), "rate": table.numbers(_RATE)})
    return lines.set_axis(table.texts("section")).reindex(in_the_order_of.tables.sections.texts("section"))


def _has_a_new_length(old: pd.DataFrame, new: pd.DataFrame) -> pd.Series:
    return (old["length"] > 0) & (new["length"] > 0) & (new["length"] != old["length"])
