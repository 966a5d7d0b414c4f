"""The Data page's walk through an import. Start with walk.py; upload.py holds its state."""
