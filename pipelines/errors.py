"""Faults that a user can mend, from every package."""

from collections.abc import Collection

from macrodesk.data_ingest.errors import DataError
from macrodesk.models.errors import ModelError, unknown_name
from macrodesk.reports.errors import ReportError


class DeskError(Exception):
    """A desk, a round or a file of settings is wrong. The message says what to do."""


USER_ERRORS = (DeskError, DataError, ModelError, ReportError)


def require_known(name: str, known: Collection[str], kind: str) -> str:
    if name not in known:
        raise DeskError(unknown_name(kind, name, known))
    return name
