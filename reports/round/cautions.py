"""What the reader of a round must know before trusting it."""

from collections.abc import Sequence

from macrodesk.models.estimation.results import POSTERIOR
from macrodesk.models.language.expressions import symbols
from macrodesk.models.policy.outcome import Outcome
from macrodesk.reports import wording
from macrodesk.reports.document import Points, Section
from macrodesk.reports.round.parts import RoundParts
from macrodesk.reports.scenario.terms import model_limits
from macrodesk.reports.uncertainty import bands_note
from macrodesk.status import Status

_RECENT_YEARS = 25
# Data that narrow the priors by less than this share tell a model little.
_LITTLE = 0.05
# Data are stale from the first of these ages, and beyond the second they make no current forecast.
_STALE_MONTHS, _CURRENT_MONTHS = 3, 18
_LONG_GAP_YEARS = 3


def decisive_cautions(parts: RoundParts, best: Sequence[Outcome]) -> list[str]:
    """The cautions for page one, which could change the decision.

    `best` has the first of the policy options, if there is one.
    """
    language, facts, forecast, say = parts.language, parts.facts, parts.forecast, parts.language.say
    found = _age(parts)
    if facts.starter_only:
        found.append(
            say(
                "It rests on the starter data. For current data run {pull}.",
                pull=language.code_text("'macrodesk round --pull'"),
            )
        )
    if facts.estimated:
        labels = [language.inline(parts.spec.model.label(name)) for name in facts.estimated]
        found.append(
            say(
                "The forecast starts from an estimate for {origin}, not a reported outcome: {names}.",
                names=language.listed(labels),
                origin=parts.data_end,
            )
        )
    key = parts.spec.settings.report.key or parts.headline
    if assumed := [
        wording.noun(parts.spec.quantity(n), language) for n in key if parts.is_assumed(n)
    ]:
        found.append(
            say(
                "There are no data on {names}. The causes and the options rest on assumed values.",
                names=language.listed(assumed),
            )
        )
    found += _long_filled_in(parts, key)
    if parts.spec.lacks_departures:
        found.append(
            say(
                "The desk's copy of the model's equations is older than its settings, so their "
                "departures from the paper are off. The manual's page on the model says how to update it."
            )
        )
    if any(fit.narrowing is not None and fit.narrowing < _LITTLE for fit in forecast.equations):
        found.append(_little_learnt(parts))
    if forecast.sound.rejected:
        found.append(
            say(
                "The new estimates failed the checks. The forecast uses {used}.",
                used=language.translate(forecast.sound.used),
            )
        )
    if forecast.headline.failure:
        found.append(
            say("The near-term conditions could not be met, so this is the core model alone.")
        )
    if year := forecast.headline.cut_short_after:
        found.append(
            say(
                "After {year} this is the core model alone, which could not meet the other models.",
                year=language.year(year),
            )
        )
    if facts.stale:
        found.append(_failed_pulls(parts))
    if parts.outlook.unsolved:
        names = language.listed([language.translate(name) for name in parts.outlook.unsolved])
        found.append(say("Could not be computed: {names}. The annex says why.", names=names))
    limits = model_limits(parts.spec, (option.scenario for option in best), language)
    return found + [text for box in limits for text in box.items]


def other_cautions(parts: RoundParts) -> Section:
    """The annex of the forecast's lesser limits."""
    language, facts, forecast, say = parts.language, parts.facts, parts.forecast, parts.language.say
    found, origin = _unprecedented(parts), parts.data_end
    if assumed := _labels_with(parts, Status.ASSUMED):
        found.append(
            say("Assumed for {origin}, not observed: {names}.", names=assumed, origin=origin)
        )
    if implied := _labels_with(parts, Status.IMPLIED):
        found.append(
            say("Model-implied for {origin}, not observed: {names}.", names=implied, origin=origin)
        )
    if kept := sum(fit.sample is None for fit in forecast.equations if fit.name != POSTERIOR):
        found.append(
            say(
                "Equations that keep their published coefficients for lack of data: {kept} of {all}.",
                kept=language.number(kept, 0),
                all=language.number(len(parts.spec.settings.equations), 0),
            )
        )
    if parts.outlook.bands:
        found.append(bands_note(parts.outlook.bands, language))
    if facts.scores is None:
        found.append(
            say(
                "There is no backtest of the model as it now stands, up to this origin. "
                "{command} scores past forecasts against simple models and rivals.",
                command=language.code_text("'macrodesk backtest'"),
            )
        )
    blocks = [Points("", found)] if found else []
    return Section(say("Annex: limits of this forecast"), blocks, annex=True)


def _long_filled_in(parts: RoundParts, names: Sequence[str]) -> list[str]:
    """A caution for each quantity whose data ended years ago, so that the model stands in."""
    language, found = parts.language, []
    for name in names:
        status = parts.forecast.status[name].loc[: parts.origin]
        known = status.index[status < Status.ASSUMED]
        if (
            len(known)
            and parts.origin - known[-1] >= _LONG_GAP_YEARS
            and not parts.is_assumed(name)
        ):
            found.append(
                language.say(
                    "The data on {label} end in {year}. Later figures are the model's, so the causes "
                    "cannot count what it really did.",
                    label=wording.noun(parts.spec.quantity(name), language),
                    year=language.year(int(known[-1])),
                )
            )
    return found


def _little_learnt(parts: RoundParts) -> str:
    (narrowing,) = (f.narrowing for f in parts.forecast.equations if f.narrowing is not None)
    return parts.language.say(
        "The data tell this model little: they narrow its priors by {share}% on average. Its "
        "dynamics and its policy advice are those of the priors.",
        share=parts.language.number(100 * narrowing, 0),
    )


def _age(parts: RoundParts) -> list[str]:
    """A caution, if the data of the key numbers lag far behind the day of the round."""
    language, facts, say = parts.language, parts.facts, parts.language.say
    if facts.origin_chosen:
        old = facts.made_on.year - parts.calendar.year_of(parts.forecast.baseline.origin) > 1
        text = say(
            "This forecast was made as from {origin}, and ignores all later data.",
            origin=parts.data_end,
        )
        return [text] if old else []

    def months(count: int) -> str:
        return language.say_count("{count} month", "{count} months", count)

    key = (
        parts.spec.quantity(n).expression for n in parts.spec.settings.report.key or parts.headline
    )
    used = {symbol.name for expression in key for symbol in symbols(expression)}
    behind = {
        n: count for n, count in facts.months_behind.items() if n in used
    } or facts.months_behind
    if behind and min(behind.values()) > _CURRENT_MONTHS:
        words = {"origin": parts.data_end, "age": months(min(behind.values()))}
        return [
            say("The data end in {origin}, {age} ago. This is not a current forecast.", **words)
        ]
    stale = [
        say(
            "{label} by {age}",
            label=wording.noun(parts.spec.quantity(name), language),
            age=months(count),
        )
        for name, count in sorted(behind.items(), key=lambda pair: pair[1])
        if count >= _STALE_MONTHS
    ]
    return [say("The data are out of date: {lags}.", lags=language.listed(stale))] if stale else []


def _failed_pulls(parts: RoundParts) -> str:
    language, facts = parts.language, parts.facts
    text = language.say(
        "Series that the last pull failed to refresh: {count}.",
        count=language.number(len(facts.stale), 0),
    )
    if good := [day for day in facts.stale.values() if day]:
        text += " " + language.say(
            "The oldest was last pulled on {day}; age in days: {days}.",
            day=language.day(min(good)),
            days=language.number((facts.made_on - min(good)).days, 0),
        )
    return text


def _unprecedented(parts: RoundParts) -> list[str]:
    """A caution for each headline quantity whose forecast leaves its range of recent years."""
    language, found = parts.language, []
    for name in parts.headline:
        quantity, values = parts.spec.quantity(name), parts.forecast.values[name].round(1)
        past, ahead = (
            values.loc[: parts.origin].dropna().tail(_RECENT_YEARS),
            values[parts.medium_term],
        )
        beyond = (ahead - ahead.clip(past.min(), past.max())).abs()
        if beyond.max() > 0:
            year = parts.medium_term[int(beyond.argmax())]
            found.append(
                language.say(
                    "{label} of {value} in {year} is outside the range of {years}, {low} to {high}.",
                    label=wording.noun(quantity, language, opening=True),
                    value=wording.amount(quantity, ahead[year], language),
                    year=language.year(year),
                    years=language.years(list(past.index)),
                    low=wording.figure(quantity, past.min(), language),
                    high=wording.figure(quantity, past.max(), language),
                )
            )
    return found


def _labels_with(parts: RoundParts, status: Status) -> str:
    at_origin = parts.forecast.baseline.status.loc[parts.forecast.baseline.origin]
    names = [name for name in parts.facts.sources if at_origin.get(name) == status]
    return parts.language.listed(
        [parts.language.inline(parts.spec.model.label(name)) for name in names]
    )
