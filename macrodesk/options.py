"""The mark that offers a setting on the command line. Ingestion and the jobs share it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Option:
    """An option of a command. `flag` is needed only where it is not the setting's name."""

    help: str
    metavar: str | None = None
    flag: str | None = None
