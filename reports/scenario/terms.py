"""What a scenario or a judgement sets, in words made from its entries and not from its title."""

from collections.abc import Iterable
from dataclasses import dataclass

from macrodesk.models.policy.dates import Dates
from macrodesk.models.policy.scenario import (
    BOUND_YEARS,
    PERMANENT,
    Bound,
    Change,
    Dated,
    RegimeChoice,
    Scenario,
)
from macrodesk.models.spec import ModelSpec
from macrodesk.periods import Date
from macrodesk.reports import wording
from macrodesk.reports.document import Points
from macrodesk.reports.language import Language


@dataclass(frozen=True)
class Terms:
    """Puts the entries of a scenario or a judgement into words.

    `origin` is the period after which their counted dates start.
    """

    spec: ModelSpec
    origin: int
    language: Language

    def of_scenario(self, scenario: Scenario) -> list[Points]:
        """The list of all that a scenario sets, if it sets anything."""
        say = self.language.say
        items = [
            *map(self._regime, scenario.regime),
            *map(self.of_change, (*scenario.change, *scenario.condition)),
            *map(self._bound, scenario.bound),
            *(
                say("{label}: chosen for the least loss.", label=self._label(free.variable))
                for free in (scenario.optimise.instruments if scenario.optimise else ())
            ),
        ]
        return [Points(say("What the scenario sets"), items)] if items else []

    def of_change(self, entry: Change) -> str:
        """Sentences on one change: its variable, dates, values and instrument."""
        say, quantity = self.language.say, self.spec.quantity(entry.variable)
        units = {
            "level": self.language.translate(quantity.unit) or say("level"),
            "percent": say("per cent"),
            "points": say("points"),
            "share_of_gdp": self.language.translate("% of GDP"),
        }
        text = say(
            "{label}, {when}: {values} ({unit}).",
            label=self._label(entry.variable),
            when=self._when(entry, entry.end, len(entry.path)),
            values=self.language.listed(
                [self.language.exact(v, entry.unit != "level") for v in entry.path]
            ),
            unit=units[entry.unit],
        )
        return self._sentences(text, entry, entry.instrument)

    def _regime(self, entry: RegimeChoice) -> str:
        regime = self.spec.settings.regimes[entry.name]
        label = self.language.translate(regime.label)
        if regime.takes_value and entry.value is not None:
            label += f": {self._amount(regime.takes_value, entry.value)}"
        return self._sentences(
            f"{label}{self.language.comma}{self._when(entry, entry.end or PERMANENT)}.", entry
        )

    def _bound(self, entry: Bound) -> str:
        say, limit = self.language.say, entry.max if entry.min is None else entry.min
        words = {
            "label": self._label(entry.variable),
            "when": self._when(entry, entry.end or BOUND_YEARS),
            "value": self._amount(entry.variable, limit or 0.0),
        }
        text = (
            say("{label}, {when}: at most {value}.", **words)
            if entry.min is None
            else say("{label}, {when}: at least {value}.", **words)
        )
        return self._sentences(text, entry, entry.instrument)

    def _sentences(self, text: str, entry: Dated, instrument: str | None = None) -> str:
        say, sentences = self.language.say, [text]
        if instrument:
            label = wording.noun(self.spec.quantity(instrument), self.language)
            sentences.append(say("Instrument: {label}.", label=label))
        if entry.known == "each_year":
            sentences.append(say("Each year of it is a surprise."))
        elif entry.known == "surprise":
            sentences.append(say("It starts as a surprise."))
        elif entry.known == "each_quarter":
            sentences.append(say("Each quarter of it is a surprise."))
        elif entry.known != "now":
            known = self._dates.periods(entry.known)[0]
            year = self._named(known, self._starts_year(known))
            sentences.append(say("It becomes known in {year}.", year=year))
        return " ".join(sentences)

    def _when(self, entry: Dated, end: Date | None, length: int = 1) -> str:
        """An entry's dates in words: in years where it fills whole years, and otherwise in quarters."""
        dates, say = self._dates, self.language.say
        first = dates.periods(entry.start)[0]
        if end == PERMANENT:
            return say("from {year} on", year=self._named(first, self._starts_year(first)))
        last = dates.end_of_values(entry.start, length) if end is None else dates.periods(end)[-1]
        whole = self._starts_year(first) and self._starts_year(last + 1)
        ends = self._named(first, whole), self._named(last, whole)
        return (
            ends[0] if ends[0] == ends[1] else say("{first} to {last}", first=ends[0], last=ends[1])
        )

    @property
    def _dates(self) -> Dates:
        return Dates(self.spec.calendar, self.origin)

    def _starts_year(self, period: int) -> bool:
        return self.spec.calendar.year_of(period) != self.spec.calendar.year_of(period - 1)

    def _named(self, period: int, as_year: bool) -> str:
        calendar = self.spec.calendar
        if as_year:
            return self.language.year(calendar.year_of(period))
        return self.language.period(period, calendar)

    def _label(self, name: str) -> str:
        return self.language.translate(self.spec.quantity(name).label)

    def _amount(self, name: str, value: float) -> str:
        unit = self.language.translate(self.spec.quantity(name).unit)
        return self.language.exact(value, False) + (f" ({unit})" if unit else "")


def model_limits(
    spec: ModelSpec, scenarios: Iterable[Scenario], language: Language, but: Scenario | None = None
) -> list[Points]:
    """The model's cautions that bear on these scenarios, less those that bear on `but` too."""
    given, texts = list(scenarios), []
    for caution in spec.settings.cautions:
        about = [one for one in given if one.subjects & set(caution.about)]
        if about and not (but and but.subjects & set(caution.about)):
            # Among several scenarios, a caution must say which it means.
            titles = [language.translate(one.title) for one in about if one.title]
            named = f"{language.listed(titles)}: " if titles and (but or len(given) > 1) else ""
            texts.append(named + language.translate(caution.text))
    return [Points(language.say("Before acting on this"), texts, boxed=True)] if texts else []
