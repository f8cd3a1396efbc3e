"""A desk's own messages for page one, whose figures are filled in by name."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Literal

from pydantic import Field

from macrodesk.models.errors import ModelError, about, require
from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.settings import StrictSettings
from macrodesk.models.spec import ModelSpec
from macrodesk.periods import parse_date
from macrodesk.reports import wording
from macrodesk.reports.document import Paragraph, message
from macrodesk.reports.language import Language

RISK, DECISION = "risk", "decision"
_FIGURE = re.compile(r"\{([^{}]*)\}")
_YEAR = "year"


class OwnMessage(StrictSettings):
    """A message that the desk writes for page one: a judgement, and the reason for it.

    With a `scenario` it is for that scenario's briefings, and otherwise for rounds.
    """

    judgement: str = Field(min_length=1, max_length=200)
    reason: str = Field("", max_length=600)
    replaces: str | None = None
    scenario: str | None = None
    # By default, the model of desk.toml.
    model: str | None = None
    lang: Literal["en", "fa"] | None = None
    expires: date | None = None


class MessagesFile(StrictSettings):
    """A desk's `messages.toml`."""

    format: Literal[1] = 1
    message: list[OwnMessage] = []


def check_message(entry: OwnMessage, spec: ModelSpec) -> None:
    """Check a message's braces, names and dates, as far as that needs no forecast."""
    if entry.replaces:
        ours = [entry.scenario] if entry.scenario else [*spec.settings.report.headline, RISK]
        require(entry.replaces, [*ours, DECISION], "message to replace")
    for text in (entry.judgement, entry.reason):
        if set("{}") & set(_FIGURE.sub("", text)):
            raise ModelError("a brace is not closed. Write a figure as {inflation 2027}.")
        for field in _FIGURE.findall(text):
            name, _, _ = _parts(field)
            if name != _YEAR:
                spec.quantity(name)


def _parts(field: str) -> tuple[str, int | str, str | None]:
    """Split a blank such as {inflation 2027 disinflation} into quantity, date and scenario."""
    words = field.split()
    if len(words) not in (2, 3):
        raise ModelError(
            f"{{{field}}} is no figure. Give a name and a date, and for a scenario's figure its name "
            "too: {inflation 2027} or {inflation 2027 disinflation}."
        )
    try:
        return words[0], parse_date(words[1]), words[2] if len(words) == 3 else None
    except ValueError as error:
        raise ModelError(f"{{{field}}}: {error}.") from None


def with_own_words(
    ours: Mapping[str, Paragraph | None],
    own: Mapping[str, OwnMessage],
    comparison: Comparison,
    language: Language,
) -> dict[str, Paragraph]:
    """Merge the desk's messages, figures filled in, with ours: each replaces one or comes after.

    `own` has the desk's by where they stand in its file.
    """
    messages = dict(ours)
    for place, entry in own.items():
        with about(place):
            judgement, reason = (
                _FIGURE.sub(lambda found: _figure(found[1], comparison, language), text)
                for text in map(language.translate, (entry.judgement, entry.reason))
            )
        messages[entry.replaces or place] = message(judgement, reason)
    return {name: paragraph for name, paragraph in messages.items() if paragraph}


def _figure(field: str, comparison: Comparison, language: Language) -> str:
    """The text that fills one blank of a desk's message."""
    name, when, scenario = _parts(field)
    spec, baseline = comparison.spec, comparison.baseline
    calendar = baseline.calendar if isinstance(when, str) else baseline.calendar.annual
    origin = baseline.origin if isinstance(when, str) else baseline.origin_year
    try:
        period = calendar.span(when, origin)[0]
    except ValueError as error:
        raise ModelError(f"{{{field}}}: {error}.") from None
    if name == _YEAR:
        return language.period(period, calendar)
    outcomes = {outcome.name: outcome for outcome in comparison.outcomes}
    paths = outcomes[require(scenario, outcomes, "scenario")].paths if scenario else baseline.paths
    report = spec.report if isinstance(when, str) else spec.yearly_report
    last = comparison.periods[-1] if isinstance(when, str) else comparison.years[-1]
    values = report(paths, baseline.parameters, [name])[name].loc[:last].dropna()
    if period not in values.index:
        known = calendar.ranges(values.index)
        raise ModelError(f"{{{field}}}: there is no such figure. Give a date in {known}.")
    return wording.amount(spec.quantity(name), values[period], language)
