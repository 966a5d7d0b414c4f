"""The Data page's walk through an import. Start with walk.py."""
