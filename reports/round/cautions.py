"""What the reader of a round must know before trusting it."""

from macrodesk.models.dataset import Status
from macrodesk.models.estimation.results import POSTERIOR
from macrodesk.reports import wording
from macrodesk.reports.round.parts import RoundParts

_RECENT_YEARS = 25


def cautions(parts: RoundParts) -> list[str]:
    language, facts, forecast, say = parts.language, parts.facts, parts.forecast, parts.language.say
    found = []
    age = facts.made_on.year - parts.calendar.year_of(forecast.baseline.origin)
    words = {"origin": parts.data_end, "age": language.number(age, 0)}
    if age > 1 and facts.origin_chosen:
        found.append(
            say("This forecast was made as from {origin}, and ignores all later data.", **words)
        )
    elif age > 1:
        found.append(
            say(
                "The data end in {origin}, {age} years ago. This is not a current forecast.",
                **words,
            )
        )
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
                **words,
            )
        )
    if assumed := _labels_with(parts, Status.ASSUMED):
        found.append(say("Assumed for {origin}, not observed: {names}.", names=assumed, **words))
    if implied := _labels_with(parts, Status.IMPLIED):
        found.append(
            say("Model-implied for {origin}, not observed: {names}.", names=implied, **words)
        )
    if kept := sum(fit.sample is None for fit in forecast.equations if fit.name != POSTERIOR):
        counts = {
            "kept": language.number(kept, 0),
            "all": language.number(len(parts.spec.settings.equations), 0),
        }
        found.append(
            say(
                "Equations that keep their published coefficients for lack of data: {kept} of {all}.",
                **counts,
            )
        )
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
    found += _unprecedented(parts)
    if facts.stale:
        good = [day for day in facts.stale.values() if day]
        found.append(
            say(
                "Series that the last pull failed to refresh: {count}.",
                count=language.number(len(facts.stale), 0),
            )
        )
        if good:
            days = language.number((facts.made_on - min(good)).days, 0)
            found[-1] += " " + say(
                "The oldest was last pulled on {day}; age in days: {days}.",
                day=language.day(min(good)),
                days=days,
            )
    if count := len(facts.warnings) + len(facts.held):
        found.append(
            say("Warnings about the data: {count}. See the annex.", count=language.number(count, 0))
        )
    return found


def _unprecedented(parts: RoundParts) -> list[str]:
    """For each headline quantity, the forecast that lies furthest outside its recent range."""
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
