"""Desks, flows, the archive of rounds and the command line."""

from pipelines.environment import apply_defaults

apply_defaults()
