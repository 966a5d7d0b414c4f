"""The two planning methods, the solver wrapper and the cache."""
