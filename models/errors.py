"""Faults that a user can mend. Each message says where the fault is and what to do."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class ModelError(Exception):
    """A model, its settings or a request made of it is wrong."""


class NoSolutionError(ModelError):
    """The solver found no path that satisfies the equations."""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that `name` is unknown, and offer the nearest known name or the whole list."""
    choices = sorted(known)
    nearest = get_close_matches(name, choices, n=1, cutoff=0.6)
    if nearest:
        return f"unknown {kind} '{name}'. Did you mean '{nearest[0]}'?"
    return f"unknown {kind} '{name}'. Choose from: {', '.join(choices) or '(none)'}."


def require(name: str, known: Collection[str], kind: str) -> str:
    """Return `name` if it is known, and otherwise raise a `ModelError` that suggests another."""
    if name not in known:
        raise ModelError(unknown_name(kind, name, known))
    return name


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Prefix `subject` to the message of any `ModelError` raised in the block."""
    try:
        yield
    except ModelError as error:
        error.args = (f"{subject}: {error}",)
        raise
