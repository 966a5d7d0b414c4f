"""Made-up studies of any size, which are the same for the same seed. Start with city.py."""
