"""Telling cable from overhead line by reactance and capacitance.

Bare wires have about 0.35 ohm and 10 nF a km, and cables 0.12 ohm and 250 nF.
"""

import re
from collections.abc import Mapping

from planner.formats.cells import parse_number

LEAST_OHM_PER_KM_OF_A_LINE = 0.02
_MOST_OHM_PER_KM_OF_CABLE, _LEAST_OHM_PER_KM_OVERHEAD = 0.2, 0.3
_MOST_NF_PER_KM_OVERHEAD, _LEAST_NF_PER_KM_OF_CABLE = 25, 50
_REACTANCE = re.compile(r"(?i)(x1?|reactance)([\W_]*(ohms?|ω)([\W_]|per)*km\W*)?")


def kind_by_impedance(ohm_per_km: float, nf_per_km: float = 0) -> str | None:
    """Return "underground" or "overhead", or None if the figures leave a doubt. One that is not given is 0."""
    if nf_per_km >= _LEAST_NF_PER_KM_OF_CABLE:
        return "underground"
    if 0 < ohm_per_km <= _MOST_OHM_PER_KM_OF_CABLE:
        return "underground" if ohm_per_km >= LEAST_OHM_PER_KM_OF_A_LINE and not nf_per_km else None
    is_bare = nf_per_km <= _MOST_NF_PER_KM_OVERHEAD if nf_per_km else ohm_per_km >= _LEAST_OHM_PER_KM_OVERHEAD
    return "overhead" if is_bare else None


def kind_by_reactance_among(cells: Mapping[str, str]) -> str | None:
    """Return the kind that the reactance in a type's row shows, or None. It counts only if stated per km."""
    for header, text in cells.items():
        if (match := _REACTANCE.fullmatch(header)) and (match[2] or "km" in cells.values()):
            try:
                return kind_by_impedance(parse_number(text, "," if "," in text else "."))
            except ValueError:
                return None
    return None
