"""Bayesian estimation of a first-order solution."""
