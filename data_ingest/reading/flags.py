"""Status flags: the words and letters by which a file says that a value is not a plain outcome.

Letters are those of SDMX's code list CL_OBS_STATUS and of Eurostat, which may join several.
"""

import re
from collections.abc import Iterable, Sequence

from macrodesk.data_ingest.reading.numbers import is_number

_WORDS_BY_STATUS = {
    "observed": "observed, actual, act, outcome, outturn, final, provisional, prov, preliminary, "
    "prel, prelim, unmarked, normal, revised, rev, official, historical, history, break, "
    "time series break, definition differs, low reliability, قطعی, مقدماتی, عملکرد, واقعی",
    "estimate": "estimate, estimated, est, imputed, staff estimate, برآورد, برآوردی, تخمین",
    "projection": "projection, projected, proj, forecast, forecasted, fcst, "
    "nowcast, predicted, staff projection, پیش بینی",
    "missing": "missing, not available, no value available, suppressed",
    **{status: status for status in ("spliced", "proxy", "assumed")},
}
_WORDS = {word: status for status, words in _WORDS_BY_STATUS.items() for word in words.split(", ")}
# These mark a projection only where a status is expected.
_PLANNED = ("budget", "plan", "target", "outlook", "بودجه", "مصوب")
_LETTERS = {
    **dict.fromkeys("abcdgjknpruvwxz", "observed"),
    **dict.fromkeys("eis", "estimate"),
    "f": "projection",
    **dict.fromkeys("hlmoq", "missing"),
}
_JOINED = re.compile(r"[bcdefinprsuz]{2,3}")
# From the strongest to the weakest. Where a file marks a value twice, the weaker mark holds.
STATUSES = ("observed", "spliced", "proxy", "assumed", "estimate", "projection", "missing")
# A bare m or k, or a b with no space before it, may be millions, thousands or billions.
_FLAGGED = re.compile(
    r"(?P<number>.*?[\d%)])(?:\s*[(\[](?P<bracketed>[^\W\d][^)\]]*)[)\]]|\s+(?P<spaced>(?![mk]$|bn$)[^\W\d]\D*)"
    r"|(?P<joined>[pefrᵖᵉᶠʳ])|\s*(?P<sign>[*†]+))",
    re.IGNORECASE,
)
_RAISED = str.maketrans("ᵖᵉᶠʳ", "pefr")
_LEGEND = re.compile(r"(?:^|[;,.:]\s)\s*[(\[]?([*†]+|[a-z](?![a-z]))[)\]]?\s*[=:-]?\s*([^;,.*†]+)")


def status_of_word(text: str, loosely: bool = False) -> str | None:
    """The status that a word names: 'Proj.', 'Estimated value', or `loosely` 'Budget'."""
    word = re.sub(r"\s*\d/$| (value|data|figure)s?$", "", text.lower().strip("()[]. *"))
    word = word.strip(". ")
    if loosely and word in _PLANNED:
        return "projection"
    return _WORDS.get(word) or _WORDS.get(word.removesuffix("s"))


def status_of(flag: str) -> str | None:
    """The status that a word or letters name, or `None`. No flag means an outcome."""
    if found := status_of_word(flag, loosely=True):
        return found
    # With labels, SDMX writes 'F: Forecast value'.
    letters = flag.lower().partition(":")[0].strip("()[] ")
    if not letters.strip("*†"):
        return "observed"
    if letters in _LETTERS or _JOINED.fullmatch(letters):
        return max((_LETTERS[letter] for letter in letters), key=STATUSES.index)
    return None


def split_flag(cell: str) -> tuple[str, str]:
    """A cell's number and its flag: '5.9 p' gives ('5.9', 'p'). Any other cell comes back whole."""
    if not cell[-1:].isdigit() and len(cell) < 50 and (found := _FLAGGED.fullmatch(cell)):
        flag = found[found.lastgroup or 0].translate(_RAISED)
        if status_of(flag) and is_number(found["number"]):
            return found["number"], flag
    return cell, ""


def is_value(cell: str) -> bool:
    """Whether a cell holds a number, with or without a flag."""
    return bool(cell) and (is_number(cell) or bool(split_flag(cell)[1]))


def legend(notes: Iterable[Sequence[str]]) -> dict[str, str]:
    """The status that a table's footnotes give each mark: '* IMF forecast', 'p = projection'."""
    found = {}
    for row in notes:
        for mark, text in _LEGEND.findall(" ".join(filter(None, row)).lower()):
            words = text.split()[:4]
            named = (status_of_word(" ".join(words[k : k + n])) for k in range(4) for n in (1, 2))
            if status := next((s for s in named if s and s != "missing"), None):
                found[mark] = status
    return found
