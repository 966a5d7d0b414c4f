"""TOPSIS and its scales."""
