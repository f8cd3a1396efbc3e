"""Words, numbers and years in the language of a briefing."""

from collections.abc import Sequence
from datetime import date
from math import isfinite

MISSING = "\N{EN DASH}"
MINUS = "\N{MINUS SIGN}"


class Language:
    code = "en"
    direction = "ltr"

    def say(self, template: str, /, **values: str) -> str:
        """A sentence of ours, with its blanks filled by text that is already in this language."""
        return template.format(**values)

    def translate(self, text: str) -> str:
        """A label or note that comes from a model or from the engine."""
        return text

    def number(self, value: float | None, decimals: int = 1, signed: bool = False) -> str:
        if value is None or not isfinite(value):
            return MISSING
        digits = f"{abs(value):,.{decimals}f}"
        if not round(value, decimals):
            return digits
        return (MINUS if value < 0 else "+" if signed else "") + digits

    def percent(self, value: float, decimals: int = 1) -> str:
        return f"{self.number(value, decimals)}%"

    def year(self, year: int) -> str:
        return str(year)

    def years(self, years: Sequence[int]) -> str:
        """Years with runs joined."""
        starts = [year for year in years if year - 1 not in years]
        ends = [year for year in years if year + 1 not in years]
        return self.listed(
            [
                self.year(a) if a == b else f"{self.year(a)}\N{EN DASH}{self.year(b)}"
                for a, b in zip(starts, ends, strict=True)
            ]
        )

    def day(self, day: date) -> str:
        return f"{day.day} {day:%B %Y}"

    def listed(self, items: Sequence[str]) -> str:
        if len(items) < 2:
            return "".join(items)
        return self.say("{most} and {last}", most=", ".join(items[:-1]), last=items[-1])

    def inline(self, label: str) -> str:
        """A label as it stands inside a sentence."""
        text = self.translate(label)
        return text if text[1:2].isupper() else text[:1].lower() + text[1:]
