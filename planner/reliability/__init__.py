"""Fault impact, aging and the one evaluator."""
