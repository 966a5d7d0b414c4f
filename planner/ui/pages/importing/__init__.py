"""The Data page's import wizard. Start with walk.py."""
