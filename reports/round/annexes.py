"""The annexes of a round's briefing: full tables, estimates, data and the manifest."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from macrodesk.models.estimation.results import POSTERIOR, Coefficient, Diagnostic, Fit
from macrodesk.models.forecasting.outlook import Outlook, RoundForecast
from macrodesk.periods import Calendar, yearly_name
from macrodesk.reports.document import Block, Cell, Paragraph, Points, Row, Section, Table
from macrodesk.reports.language import Language
from macrodesk.reports.round.facts import RoundFacts
from macrodesk.reports.tables import quantity_table
from macrodesk.status import Status


def full_table(forecast: RoundForecast, language: Language) -> Section:
    """The annex with every reported quantity, by year."""
    spec, origin = forecast.spec, forecast.baseline.origin_year
    quantities = [spec.quantity(name) for name in spec.reported]
    table = quantity_table(
        "", quantities, forecast.values.loc[origin - 1 :], forecast.status, origin, language
    )
    return Section(language.say("Annex: the forecast in full"), [table], annex=True, new_page=True)


def estimates(forecast: RoundForecast, language: Language) -> Section:
    """The annex of estimated coefficients and their diagnostic tests."""
    say, calendar, blocks = language.say, forecast.spec.calendar, list[Block]()
    if equations := [fit for fit in forecast.equations if fit.name != POSTERIOR]:
        method = say(
            "The free estimate is neither shrunk nor bounded, but takes earlier equations as in "
            "use. The value in use is shrunk towards the published one, more so where "
            "instruments are weak, and kept within its bounds. Standard errors, in brackets, "
            "allow for moving-average errors."
        )
        blocks += [
            Paragraph(method),
            _coefficients(say("Structural equations"), equations, language, calendar, True),
            *_diagnostics(say("Tests of the structural equations"), equations, language),
        ]
    if posterior := [fit for fit in forecast.equations if fit.name == POSTERIOR]:
        table = _coefficients(say("Bayesian estimate"), posterior, language, calendar, False)
        blocks.append(replace(table, columns=[table.columns[0], Cell(say("Prior mean"))]))
    if not forecast.equations:
        blocks.append(
            Paragraph(say("The parameters are those of the model's file. None is estimated."))
        )
    if processes := forecast.processes:
        blocks += [
            _coefficients(say("Exogenous variables"), processes, language, calendar, False),
            *_diagnostics(say("Tests of the exogenous processes"), processes, language),
        ]
    if forecast.sound.rejected:
        blocks.insert(0, Points("", rejections(forecast, language), boxed=True))
    return Section(say("Annex: estimates and diagnostics"), blocks, annex=True)


def rejections(forecast: RoundForecast, language: Language) -> list[str]:
    """A sentence on each set of coefficients that the round rejected, and why."""
    return [
        language.say(
            "The forecast does not use {rejected}, because with them: {reason} It uses {used}.",
            rejected=language.translate(description),
            reason=language.translate(reason),
            used=language.translate(forecast.sound.used),
        )
        for description, reason in forecast.sound.rejected.items()
    ]


def _with_error(value: float | None, error: float | None, language: Language) -> Cell:
    text = language.number(value, 3)
    return Cell(f"{text} ({language.number(error, 3)})" if error else text, value)


def _coefficient_row(c: Coefficient, language: Language, with_free: bool) -> Row:
    used = _with_error(c.estimate, c.std_error, language)
    cells = [
        Cell(used.text, used.value, language.say("b") if c.at_bound else "", strong=True),
        *([_with_error(c.free, c.free_std_error, language)] if with_free else []),
        Cell(language.number(c.published, 3), c.published),
    ]
    return Row(language.translate(c.term), cells)


def _coefficients(
    title: str, fits: Sequence[Fit], language: Language, calendar: Calendar, with_free: bool
) -> Table:
    say, rows = language.say, []
    for fit in fits:
        detail = [language.translate(note) for note in fit.notes]
        if fit.sample:
            sample = say(
                "{method}, {years}, {count} observations.",
                method=language.translate(fit.method),
                years=language.periods(range(fit.sample[0], fit.sample[1] + 1), calendar),
                count=language.number(fit.observations, 0),
            )
            detail.insert(0, sample)
        rows.append(Row(language.translate(fit.label), (), " ".join(detail)))
        shown = [c for c in fit.coefficients if not (with_free and c.term == "Constant")]
        rows += [_coefficient_row(c, language, with_free) for c in shown]
    columns = [say("In use"), *([say("Free estimate")] if with_free else []), say("Published")]
    note = say("b: at a bound. Constants are in estimates.csv.") if with_free else ""
    return Table(title, "", [Cell(column) for column in columns], rows, note)


def _test_cell(test: Diagnostic, language: Language) -> Cell:
    if test.p_value is None:
        return Cell(
            language.number(test.statistic),
            test.statistic,
            strong=bool(test.statistic and test.note),
        )
    return Cell(language.number(test.p_value, 2), test.p_value, strong=test.p_value < 0.05)


def _diagnostics(title: str, fits: Sequence[Fit], language: Language) -> list[Table]:
    tested = [fit for fit in fits if fit.diagnostics]
    if not tested:
        return []
    columns = [Cell(language.translate(test.name)) for test in tested[0].diagnostics]
    rows = [
        Row(language.translate(fit.label), [_test_cell(test, language) for test in fit.diagnostics])
        for fit in tested
    ]
    note = language.say(
        "Figures are p-values, in bold below 0.05; a first-stage F is the statistic itself, in bold "
        "below 10. A dash means that the test does not apply. Dickey-Fuller tests for a unit root "
        "and KPSS for stationarity; the KPSS table runs only from 0.01 to 0.10."
    )
    return [Table(title, "", columns, rows, note)]


def data_notes(forecast: RoundForecast, facts: RoundFacts, language: Language) -> Section:
    """The annex of each variable's sources and status, with the warnings from validation."""
    say, origin, calendar = language.say, forecast.baseline.origin, forecast.spec.calendar
    kinds = {
        Status.OBSERVED: say("Observed"),
        Status.SPLICED: say("Spliced"),
        Status.PROXY: say("Proxy"),
        Status.ASSUMED: say("Assumed"),
        Status.IMPLIED: say("Model-implied"),
    }
    yearly = {yearly_name(name): name for name in forecast.spec.quantities}

    def span(name: str, periods: Iterable[int]) -> str:
        if name in yearly:
            return language.years([calendar.year_of(period) for period in periods])
        return language.periods(list(periods), calendar)

    def label(name: str) -> str:
        known = forecast.spec.quantities.get(yearly.get(name, name))
        text = language.translate(known.label if known else forecast.spec.model.label(name))
        return say("{label}, by year", label=text) if name in yearly else text

    rows = []
    for name, sources in facts.sources.items():
        status = forecast.data.status[name].copy()
        if name in forecast.baseline.status:
            status = status.fillna(forecast.baseline.status[name].loc[:origin])
        spans = [
            f"{word}: {span(name, status.index[status == kind])}."
            for kind, word in kinds.items()
            if (status == kind).any()
        ]
        stands_in = facts.notes.get(name, "") if (status > Status.OBSERVED).any() else ""
        cells = [
            " ".join(spans),
            language.code_text(", ".join(sources)),
            language.translate(stands_in),
        ]
        rows.append(Row(label(name), [Cell(c) for c in cells]))
    columns = [Cell(say("Status")), Cell(say("Sources")), Cell(say("What stands in"))]
    warnings = [
        f"{label(w.subject)}{language.comma}{span(w.subject, w.periods)}: {language.translate(w.problem)}."
        for w in facts.warnings
    ]
    warnings += [
        say("Held back from the store: {what}.", what=language.code_text(held))
        for held in facts.held
    ]
    for request, day in facts.stale.items():
        last = language.day(day) if day else say("never")
        warnings.append(
            say(
                "The last pull of {request} failed. Last good pull: {day}.",
                request=language.code_text(request),
                day=last,
            )
        )
    blocks: list[Block] = [
        *([Points(say("Warnings from validation"), warnings)] if warnings else []),
        Table(say("Sources and status"), "", columns, rows, prose=True),
    ]
    return Section(say("Annex: data"), blocks, annex=True)


def manifest(outlook: Outlook, facts: RoundFacts, language: Language) -> Section:
    """The annex of the round's manifest, and the reason for any part that failed."""
    rows = [
        Row(language.translate(key), [Cell(language.code_text(value))])
        for key, value in facts.manifest.items()
    ]
    faults = {
        **outlook.unsolved,
        "Near-term conditions": outlook.forecast.headline.failure,
        "Causes of the forecast": facts.causes_failure,
        "Causes of the revision": facts.earlier.failure if facts.earlier else "",
    }
    rows += [
        Row(language.translate(name), [Cell(language.code_text(why))])
        for name, why in faults.items()
        if why
    ]
    table = Table("", language.say("Item"), [Cell(language.say("Value"))], rows, prose=True)
    return Section(language.say("Annex: manifest"), [table], annex=True)
