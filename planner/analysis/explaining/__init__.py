"""Why a plan is as it is, and whom it serves. summary.py and findings.py hold the sentences."""
