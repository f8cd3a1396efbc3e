"""Faults in data or recipes that a user can mend."""

from collections.abc import Iterable
from difflib import get_close_matches


class DataError(Exception):
    """The message names the file, line, series or period, and says what to do."""


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known name, or nothing."""
    matches = get_close_matches(name, list(known), n=1)
    return f" Did you mean '{matches[0]}'?" if matches else ""
