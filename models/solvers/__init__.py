"""Numerical solution of a model: paths, steady states and roots."""
