"""Faults in data or recipes that a user can mend."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class DataError(Exception):
    """A fault in data or recipes that a user can mend.

    The message names the file, line, series or period, and says what to do.
    """


def listed(items: Sequence[str], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known name, or nothing."""
    matches = get_close_matches(name, list(known), n=1)
    return f" Did you mean '{matches[0]}'?" if matches else ""
