"""The report of a backtest."""

from collections.abc import Callable, Sequence
from datetime import date

import pandas as pd

from macrodesk.models.evaluation.record import Backtest, Scored
from macrodesk.models.evaluation.tracking import Tracking
from macrodesk.models.spec import ModelSpec
from macrodesk.periods import ANNUAL, Calendar
from macrodesk.reports import charts
from macrodesk.reports.document import (
    Block,
    Cell,
    Chart,
    Charts,
    Document,
    Paragraph,
    Points,
    Row,
    Section,
    Table,
)
from macrodesk.reports.language import Language
from macrodesk.reports.responses import responses_section
from macrodesk.reports.wording import with_model

_SIGNIFICANT = 0.1


def forecaster_name(name: str, language: Language) -> str:
    ours = {
        "headline": language.say("Our headline forecast"),
        "core": language.say("The core model alone"),
        "random_walk": language.say("No change"),
        "ar1": language.say("Autoregression"),
        "autoregression": language.say("Autoregression"),
        "nowcast": language.say("Our nowcast, without the structural models"),
    }
    rival = name.removesuffix("_earlier")
    words = {"rival": _rival(rival, language)}
    if name != rival:
        return language.say("{rival}, before the year starts", **words)
    return ours.get(name) or language.say("{rival}, early in the year", **words)


def score_table(
    spec: ModelSpec,
    scores: pd.DataFrame,
    variable: str,
    language: Language,
    calendar: Calendar = ANNUAL,
) -> Table:
    """The table of one variable's RMSEs by forecaster and horizon, with bias and band coverage."""
    say, own = language.say, scores[scores["variable"] == variable]
    rows = []
    for name, group in own.groupby("forecaster", sort=False):
        cells = [
            Cell(
                language.number(rmse, 2),
                rmse,
                "*" if p < _SIGNIFICANT else "",
                strong=name == "headline",
            )
            for rmse, p in zip(group["rmse"], group["dm_p_value"], strict=True)
        ]
        bias = group["bias"].iloc[0]
        rows.append(
            Row(
                forecaster_name(str(name), language),
                [*cells, Cell(language.number(bias, 2, signed=True), bias)],
            )
        )
    ours = own[own["forecaster"] == "headline"]
    rows += [
        Row(
            say("Outcomes inside our 80% band"),
            [*(Cell(language.number(100 * c, 0), 100 * c) for c in ours["coverage_80"]), Cell("")],
            say("per cent"),
        ),
        Row(
            say("Quarters scored") if calendar.quarterly else say("Years scored"),
            [*(Cell(language.number(n, 0), n) for n in ours["n"]), Cell("")],
        ),
    ]
    horizons = [language.number(h, 0) for h in ours["horizon"]]
    covered = language.periods(
        range(ours["first_year"].iloc[0], ours["last_year"].iloc[0] + 1), calendar
    )
    if calendar.quarterly:
        heads = [*horizons, say("Bias in quarter 1")]
        note = say(
            "Root-mean-square errors in points, by quarters ahead; the first covers {quarters}. A star "
            "marks a difference from our headline that is significant at 10% (Diebold-Mariano).",
            quarters=covered,
        )
    else:
        heads = [*(say("Year {number}", number=h) for h in horizons), say("Bias in year 1")]
        note = say(
            "Root-mean-square errors in points; year 1 covers {years}. A star marks a difference from our "
            "headline that is significant at 10% (Diebold-Mariano).",
            years=covered,
        )
    columns = [Cell(head) for head in heads]
    return Table(language.translate(spec.quantity(variable).label), "", columns, rows, note)


def lead_table(spec: ModelSpec, scores: pd.DataFrame, variable: str, language: Language) -> Table:
    """The table of one variable's RMSEs by forecaster and by months before the year's end."""
    say, own = language.say, scores[scores["variable"] == variable]
    ours, rows = own[own["forecaster"] == "headline"], []
    for name, group in own.groupby("forecaster", sort=False):
        found = group.set_index("months_ahead").reindex(ours["months_ahead"])
        pairs = [*found[["rmse", "dm_p_value"]].to_numpy(), (found["rmse"].to_numpy().mean(), 1)]
        cells = [
            Cell(
                language.number(rmse, 2),
                rmse,
                "*" * int(p < _SIGNIFICANT),
                strong=name == "headline",
            )
            for rmse, p in pairs
        ]
        is_ours = name in ("headline", "core", "random_walk", "ar1")
        rows.append(
            Row(
                forecaster_name(str(name), language) if is_ours else _rival(str(name), language),
                cells,
            )
        )
    covered = (Cell(language.number(100 * c, 0), 100 * c) for c in ours["coverage_80"])
    rows.append(Row(say("Outcomes inside our 80% band"), [*covered, Cell("")], say("per cent")))
    heads = [*(language.number(lead, 0) for lead in ours["months_ahead"]), say("Mean")]
    note = say(
        "Root-mean-square errors in points over {years}, by months from the last one known to the end "
        "of the year. Each series is seen only after its release lag. A star marks a difference from "
        "our headline that is significant at 10% (Diebold-Mariano).",
        years=language.years(range(ours["first_year"].min(), ours["last_year"].max() + 1)),
    )
    label = language.translate(spec.quantity(variable).label)
    return Table(label, "", [Cell(head) for head in heads], rows, note)


def _rival(name: str, language: Language) -> str:
    return language.translate(name.replace("_", " ").capitalize().replace("Weo", "WEO"))


def _monthly_table(
    spec: ModelSpec, scores: pd.DataFrame, variable: str, language: Language
) -> Table:
    """The table of one variable's errors over twelve months, as forecast from every month."""
    say, own = language.say, scores[scores["variable"] == variable]
    rows = [
        Row(
            forecaster_name(name, language),
            [
                Cell(language.number(rmse, 2), rmse, "*" * int(p < _SIGNIFICANT)),
                Cell(language.number(bias, 2, signed=True), bias),
            ],
        )
        for name, rmse, bias, p in own[["forecaster", "rmse", "bias", "dm_p_value"]].to_numpy()
    ]
    note = say(
        "Errors in points for the change over the next twelve months, from each of {count} months. A "
        "star marks a difference from our nowcast that is significant at 10% (Diebold-Mariano).",
        count=language.number(own["n"].iloc[0], 0),
    )
    label = language.translate(spec.quantity(variable).label)
    return Table(label, "", [Cell(say("RMS error")), Cell(say("Mean error"))], rows, note)


def _tables_of(
    table: Callable[[ModelSpec, pd.DataFrame, str, Language], Table],
    spec: ModelSpec,
    scored: Scored | None,
    language: Language,
) -> list[Block]:
    if scored is None:
        return []
    return [
        table(spec, scored.scores, name, language) for name in scored.scores["variable"].unique()
    ]


def evaluation_report(
    spec: ModelSpec, backtest: Backtest, made_on: date, language: Language
) -> Document:
    """Build a backtest's report: scores, charts, responses and historical tracking."""
    say, own, calendar = language.say, backtest.by_period, spec.calendar
    origins = sorted({*map(int, own.forecasts["origin"]), *backtest.notes})
    scored = [
        name for name in spec.settings.report.headline if (own.scores["variable"] == name).any()
    ]
    cautions = [
        say(
            "Each origin repeats the recipes, the trend and all estimation on data up to that year. The "
            "model's form, its known breaks and its settings were chosen with later years in view."
        ),
        say(
            "Stored vintages are used, where they exist, at the origins {years}. "
            "Elsewhere revised data stand in.",
            years=language.periods(backtest.real_time, calendar),
        )
        if backtest.real_time
        else say(
            "No vintages of the time are stored, so revised data stand in. "
            "That favours us over rivals, who had first estimates."
        ),
        *(
            f"{language.period(origin, calendar)}: {language.translate(note)}"
            for origin, note in backtest.notes.items()
        ),
    ]
    front: list[Block] = [
        Paragraph(
            " ".join(_verdict(spec, own.scores, name, language) for name in scored), lead=True
        ),
        Points(say("Read this first"), cautions, boxed=True),
        *(score_table(spec, own.scores, name, language, calendar) for name in scored),
    ]
    legend = [
        (charts.legend_swatch(k), name)
        for k, name in enumerate(
            (say("Outcome"), say("Our headline forecast"), say("The core model alone"))
        )
    ]
    sections = [
        Section(
            say("By months before the year's end"),
            _tables_of(lead_table, spec, backtest.by_lead, language),
        ),
        Section(
            say("From every month"), _tables_of(_monthly_table, spec, backtest.by_month, language)
        ),
        Section(
            say("Forecasts one quarter ahead")
            if calendar.quarterly
            else say("Forecasts one year ahead"),
            [Charts([_chart(spec, own, name, language) for name in scored], legend=legend)],
            new_page=backtest.by_lead is None,
        ),
        Section(say("By year"), _yearly_tables(spec, backtest, language)),
        *responses_section(spec, backtest.responses, language),
        Section(say("Historical tracking"), _tracking(backtest.tracking, spec.calendar, language)),
    ]
    subtitle = say("Forecasts from the origins {years}", years=language.periods(origins, calendar))
    return Document(
        say("Forecast evaluation"),
        subtitle,
        with_model(say("Made on {day}.", day=language.day(made_on)), spec, language),
        front,
        [s for s in sections if s.blocks],
    )


def _yearly_tables(spec: ModelSpec, backtest: Backtest, language: Language) -> list[Block]:
    scores = backtest.by_year.scores
    names = scores["variable"].unique() if spec.calendar.quarterly else ()
    return [score_table(spec, scores, name, language) for name in names]


def _verdict(spec: ModelSpec, scores: pd.DataFrame, variable: str, language: Language) -> str:
    """A sentence on the headline's RMSE one period ahead, and its rank among the forecasters."""
    first = (
        scores[(scores["variable"] == variable) & (scores["horizon"] == 1)]
        .set_index("forecaster")["rmse"]
        .round(2)
    )
    words = {
        "label": language.inline(spec.quantity(variable).label),
        "ours": language.number(first["headline"], 2),
        "naive": language.number(first["random_walk"], 2),
        "rank": language.number(1 + (first < first["headline"]).sum(), 0),
        "count": language.number(len(first), 0),
    }
    if spec.calendar.quarterly:
        return language.say(
            "For {label} one quarter ahead, our headline forecast's error is {ours} points, against "
            "{naive} for no change. It ranks {rank} of {count}.",
            **words,
        )
    return language.say(
        "For {label} one year ahead, our headline forecast's error is {ours} points, against {naive} for no "
        "change. It ranks {rank} of {count}.",
        **words,
    )


def _chart(spec: ModelSpec, backtest: Scored, variable: str, language: Language) -> Chart:
    rows = backtest.forecasts[
        (backtest.forecasts["variable"] == variable) & (backtest.forecasts["horizon"] == 1)
    ]
    ours, core = (
        rows[rows["forecaster"] == name].set_index("origin").rename(lambda o: o + 1)
        for name in ("headline", "core")
    )
    quantity = spec.quantity(variable)
    title = language.say(
        "Our largest miss on {label} was in {year}",
        label=language.inline(quantity.label),
        year=language.period(
            (ours["value"] - ours["outcome"]).abs().sort_values(na_position="first").index[-1],
            spec.calendar,
        ),
    )
    svg = charts.lines(
        [ours["outcome"], ours["value"], core["value"]],
        int(ours.index[0]) - 1,
        language,
        spec.calendar,
    )
    return Chart(title, language.translate(quantity.unit), svg)


def _tracking(results: Sequence[Tracking], calendar: Calendar, language: Language) -> list[Block]:
    say, blocks = language.say, list[Block]()
    columns = [
        Cell(name)
        for name in (
            say("Mean error"),
            say("Published"),
            say("RMS error"),
            say("Published"),
            say("Theil's U"),
            say("Published"),
            say("Turns caught"),
        )
    ]
    for given, title in (
        (False, say("Exogenous variables projected")),
        (True, say("Current exogenous variables given")),
    ):
        rows = []
        for item in (result for result in results if result.exogenous_given == given):
            pairs = zip(
                (item.mean_error, item.rms_error, item.theil_u),
                item.published or (None,) * 3,
                (2, 2, 3),
                strict=True,
            )
            cells = [
                cell
                for ours, theirs, decimals in pairs
                for cell in (
                    Cell(language.number(ours, decimals), ours, strong=True),
                    Cell(language.number(theirs, decimals), theirs),
                )
            ]
            count = language.number(item.years, 0)
            turns = say(
                "{caught} of {all}",
                caught=language.number(item.turns_caught, 0),
                all=language.number(item.turning_points, 0),
            )
            rows.append(
                Row(
                    language.translate(item.label),
                    [*cells, Cell(turns)],
                    say("{count} quarters", count=count)
                    if calendar.quarterly
                    else say("{count} years", count=count),
                )
            )
        if rows:
            blocks.append(Table(title, "", columns, rows))
    text = say(
        "The core model forecasts each recent year from the one before, with today's coefficients. Errors are "
        "in per cent for levels and in points for rates. "
        "The published figures are for the source's own, earlier sample."
    )
    return [Paragraph(text), *blocks] if blocks else []
