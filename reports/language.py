"""Words, numbers and years in the language of a briefing."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from datetime import date
from math import isfinite
from pathlib import Path

from macrodesk.models.policy.dates import SOLAR_HIJRI_OFFSET

MISSING = "\N{EN DASH}"
MINUS = "\N{MINUS SIGN}"


class Language:
    """English, in which all our sentences and all labels are written."""

    code = "en"
    direction = "ltr"
    comma = ", "

    def say(self, template: str, /, **values: str) -> str:
        """A sentence of ours, with its blanks filled by text that is already in this language."""
        return template.format(**values)

    def translate(self, text: str) -> str:
        """A label or note that comes from a model, the engine or a user."""
        return text

    def number(self, value: float | None, decimals: int = 1, signed: bool = False) -> str:
        if value is None or not isfinite(value):
            return MISSING
        digits = f"{abs(value):,.{decimals}f}"
        if not round(float(value), decimals):
            return digits
        return (MINUS if value < 0 else "+" if signed else "") + digits

    def percent(self, value: float, decimals: int = 1) -> str:
        return self.say("{number}%", number=self.number(value, decimals))

    def year(self, year: int) -> str:
        return str(year)

    def years(self, years: Sequence[int]) -> str:
        """Years with runs joined."""
        starts = [year for year in years if year - 1 not in years]
        ends = [year for year in years if year + 1 not in years]
        return self.listed(
            [
                self.year(a)
                if a == b
                else self.say("{first}–{last}", first=self.year(a), last=self.year(b))
                for a, b in zip(starts, ends, strict=True)
            ]
        )

    def day(self, day: date) -> str:
        return f"{day.day} {day:%B %Y}"

    def code_text(self, text: str) -> str:
        """An id, a file's name or a command, which reads the same in every language."""
        return text

    def listed(self, items: Sequence[str]) -> str:
        if len(items) < 2:
            return "".join(items)
        return self.say("{most} and {last}", most=self.comma.join(items[:-1]), last=items[-1])

    def inline(self, label: str) -> str:
        """A label as it stands inside a sentence."""
        text = self.translate(label)
        return text if text[1:2].isupper() else text[:1].lower() + text[1:]


class Persian(Language):
    """Texts are looked up by their English. Those not found stay English, and are listed in `untranslated`."""

    code = "fa"
    direction = "rtl"
    comma = "، "
    _DIGITS = str.maketrans("0123456789.,", "۰۱۲۳۴۵۶۷۸۹٫٬")

    def __init__(self, extra: Mapping[str, str]) -> None:
        own = tomllib.loads(
            (Path(__file__).parent / "locales" / "fa.toml").read_text(encoding="utf-8")
        )
        self.texts: dict[str, str] = {**own["sentences"], **own["labels"], **own["notes"], **extra}
        # The engine's notes arrive with their blanks already filled.
        self.patterns = [
            (re.compile(re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>.+?)", re.escape(english))), persian)
            for english, persian in own["notes"].items()
        ]
        self.untranslated: set[str] = set()

    def say(self, template: str, /, **values: str) -> str:
        if template not in self.texts:
            self.untranslated.add(template)
        return self.texts.get(template, template).format(**values)

    def translate(self, text: str) -> str:
        if text in self.texts or not text:
            return self.texts.get(text, "")
        for pattern, persian in self.patterns:
            if match := pattern.fullmatch(text):
                return persian.format(
                    **{key: self._blank(key, part) for key, part in match.groupdict().items()}
                )
        if not text.isascii() and re.search("[\u0600-\u06ff]", text):
            return text
        self.untranslated.add(text)
        return self.code_text(text)

    def _blank(self, key: str, text: str) -> str:
        if key == "label":
            return self.translate(text)
        if key == "years":
            return self.listed([self.year(int(year)) for year in re.findall(r"\d{4}", text)])
        return text.translate(self._DIGITS) if key.startswith("number") else self.code_text(text)

    def number(self, value: float | None, decimals: int = 1, signed: bool = False) -> str:
        text = super().number(value, decimals, signed).translate(self._DIGITS)
        # The mark keeps the sign on the left of its digits in right-to-left text.
        return f"\N{LEFT-TO-RIGHT MARK}{text}" if text[0] in (MINUS, "+") else text

    def year(self, year: int) -> str:
        return str(year - SOLAR_HIJRI_OFFSET).translate(self._DIGITS)

    def day(self, day: date) -> str:
        import jdatetime

        solar = jdatetime.date.fromgregorian(date=day)
        return f"{solar.day} {jdatetime.date.j_months_fa[solar.month - 1]} {solar.year}".translate(
            self._DIGITS
        )

    def code_text(self, text: str) -> str:
        return f"\N{LEFT-TO-RIGHT MARK}{text}\N{LEFT-TO-RIGHT MARK}"

    def inline(self, label: str) -> str:
        return self.translate(label)
