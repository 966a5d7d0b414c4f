"""The parts of each page. Start with the page's script: dashboard.py, or one in the top-level pages/."""
