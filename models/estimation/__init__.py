"""Estimators for exogenous processes and structural equations."""
