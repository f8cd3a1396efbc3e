"""Stochastic simulation around a forecast."""
