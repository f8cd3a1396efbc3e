"""A user's file as bytes."""

from pathlib import Path

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.options import MAX_BYTES


def file_content(path: Path, limit: int = MAX_BYTES) -> bytes:
    """A file's bytes. One that is too large, or cannot be read, is refused."""
    try:
        if path.stat().st_size > limit:
            raise DataError(f"{path}: it is over {limit // 2**20} MB. Split it.")
        return path.read_bytes()
    except OSError as error:
        raise DataError(f"{path}: {error.strerror}.") from None


def is_workbook(content: bytes) -> bool:
    """Whether the bytes begin as an .xlsx or .xls file does."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
