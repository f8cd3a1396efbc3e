"""Faults that a user can mend, from every package."""

from data_ingest.errors import DataError
from models.errors import ModelError
from reports.errors import ReportError


class DeskError(Exception):
    """A desk, a round or a file of settings is wrong. The message says what to do."""


USER_ERRORS = (DeskError, DataError, ModelError, ReportError)
