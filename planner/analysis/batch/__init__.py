"""Many scenarios are planned at once, on this computer or on a cluster. Start with runner.py."""
