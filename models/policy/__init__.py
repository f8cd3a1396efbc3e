"""Scenarios: plans, conditions, bounds, credibility and optimal policy."""
