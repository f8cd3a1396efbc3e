"""Desks, flows, the archive of rounds and the command line."""

from macrodesk.pipelines.environment import apply_defaults

apply_defaults()
