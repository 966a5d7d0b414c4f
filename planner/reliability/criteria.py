"""Where each criterion stands along the last axis of an array [..., criterion]."""

from planner.study.settings import CRITERIA

COST, SAIDI, SAIFI, ASIDI = (CRITERIA.index(name) for name in ("cost", "saidi", "saifi", "asidi"))
INDEX_PART = slice(SAIDI, ASIDI + 1)
