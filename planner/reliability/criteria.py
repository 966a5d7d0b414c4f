"""The position of each criterion along the last axis of an array [..., criterion]."""

from planner.study.settings import CRITERIA

COST, SAIDI, SAIFI, ASIDI = (CRITERIA.index(name) for name in ("cost", "saidi", "saifi", "asidi"))
INDEX_PART = slice(SAIDI, ASIDI + 1)
# Some arrays go on with the present value of the cash, which the total budget limits. COST is the net cost.
CRITERIA_PART, PRESENT_VALUE = slice(0, len(CRITERIA)), len(CRITERIA)
