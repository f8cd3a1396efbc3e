"""From bytes to clean text."""

import codecs
import re

from macrodesk.data_ingest.errors import DataError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_PLAIN = {
    **{
        ord(digit): str(n)
        for digits in ("۰۱۲۳۴۵۶۷۸۹", "٠١٢٣٤٥٦٧٨٩", "０１２３４５６７８９")
        for n, digit in enumerate(digits)
    },
    # Windows-1256 has only the Arabic forms of these two letters.
    ord("ي"): "ی",
    ord("ك"): "ک",
    ord("٪"): "%",
    **dict.fromkeys(map(ord, "\u00a0\u2009\u202f\u200c"), " "),
    **dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2013"), "-"),
    **dict.fromkeys(
        map(ord, "\ufeff\u200b\u200e\u200f\u061c\u202a\u202b\u202c\u2066\u2067\u2069"), ""
    ),
}


def plain(text: str) -> str:
    """Latin digits, one form of each letter, dash and space, and no invisible marks."""
    return text if text.isascii() else text.translate(_PLAIN)


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    encoding = encoding or _encoding_of(content)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise DataError(f"unknown encoding '{encoding}'. Try --encoding windows-1256.") from None
    except UnicodeError as error:
        line = content[: getattr(error, "start", 0)].count(b"\n") + 1
        raise DataError(
            f"line {line} is not {encoding} text. Mend it, or name the file's --encoding."
        ) from None
    if "\0" in text:
        raise DataError("this is no text file, workbook or Parquet file.")
    return text.rstrip("\x1a"), encoding


def _encoding_of(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if even + odd > len(start) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        content.decode()
    except UnicodeDecodeError:
        sample = content[:1_000_000].decode(errors="replace")
        if len(re.findall("[^\0-\x7f]", sample)) > 2 * sample.count("\ufffd"):
            return "utf-8"  # damaged, and to be refused: another encoding would garble every name
        # Persian words are runs of high bytes; Western accents stand among plain letters.
        runs = re.findall(rb"[\xc1-\xff\x81\x8d\x8e\x90\x98]+", content[:1_000_000])
        in_words = sum(len(run) for run in runs if len(run) > 2)
        return "windows-1256" if 2 * in_words > sum(map(len, runs)) else "windows-1252"
    return "utf-8"
