"""Where the economy stands, and what the forecast takes as given."""

import pandas as pd

from macrodesk.reports import wording
from macrodesk.reports.document import Block, Cell, Points, Row, Section, Table
from macrodesk.reports.round.parts import RoundParts


def assumptions(parts: RoundParts) -> Section:
    """The annex of what the forecast takes as given, with its checks and sensitivities."""
    language, settings, say = parts.language, parts.spec.settings, parts.language.say
    years = [parts.origin - 1, parts.origin, *parts.medium_term, parts.forecast.baseline.years[-1]]
    lists = {
        say("The starting point"): _smoothing(parts),
        say("The first years"): _imposed(parts),
        say("Policy"): [
            language.translate(setting.note) for setting in settings.policy.values() if setting.note
        ],
        say("Long-run values, which are assumed and not forecast"): _anchors(parts),
        say("Checks on the solution"): _checks(parts),
    }
    paths = parts.table(say("Conditioning paths"), settings.report.assumptions, years)
    blocks: list[Block] = [
        *([paths] if paths.rows else []),
        *(Points(title, items) for title, items in lists.items() if items),
    ]
    if parts.outlook.robustness.sensitivities:
        blocks.append(_sensitivity(parts))
    return Section(say("Annex: assumptions"), blocks, annex=True)


def _smoothing(parts: RoundParts) -> list[str]:
    if parts.spec.settings.start != "smoother":
        return []
    return [
        parts.language.say(
            "Gaps, trends and missing data are estimated by a Kalman smoother on the data to {origin}, "
            "and are marked as model-implied. They will be revised as new data arrive.",
            origin=parts.data_end,
        )
    ]


def _imposed(parts: RoundParts) -> list[str]:
    language, say, items = parts.language, parts.language.say, []
    for condition in parts.forecast.headline.imposed:
        words = {
            "label": wording.noun(parts.spec.quantity(condition.variable), language, opening=True),
            "year": language.period(condition.year, parts.calendar),
        }
        if condition.basis == "months":
            months = language.number(condition.months, 0)
            items.append(
                say(
                    "{label}: {year} rests on the months observed so far ({months}).",
                    months=months,
                    **words,
                )
            )
        elif condition.basis == "outcome":
            items.append(say("{label} in {year} is already observed, and is imposed.", **words))
    if names := [
        wording.noun(parts.spec.quantity(n), language) for n in parts.forecast.headline.combinations
    ]:
        items.append(
            say(
                "The forecasts of {names} combine several models, weighted by their past errors. The core "
                "model is made to agree with them.",
                names=language.listed(names),
            )
        )
    for name in parts.forecast.headline.near_term or ():
        words = {"label": parts.label(name), "year": language.year(parts.origin + 1)}
        items.append(
            say(
                "{label} in {year} starts from small statistical models, and is imposed on the core model.",
                **words,
            )
        )
    return items + _lasting_shifts(parts)


def _lasting_shifts(parts: RoundParts) -> list[str]:
    """A sentence on each trend that the headline has shifted from the core model's."""
    language, forecast, last = parts.language, parts.forecast, parts.forecast.baseline.years[-1]
    targets = parts.spec.settings.headline_targets or parts.spec.settings.near_term.targets
    names = [t.trend for t in targets.values() if t.trend]
    before, after = (
        parts.spec.report(b.paths, b.parameters, names)[names]
        for b in (forecast.core, forecast.headline.baseline)
    )
    shifts = parts.spec.effects(before, after)
    return [
        language.say(
            "The difference from the core model is taken to last: {change}.",
            change=wording.difference(parts.spec.quantity(name), shifts[name][last], language),
        )
        for name in names
        if round(shifts[name][last], 1)
    ]


def _anchors(parts: RoundParts) -> list[str]:
    language, items = parts.language, []
    for factor in parts.spec.settings.add_factors.values():
        if factor.anchor in parts.spec.settings.report.table:
            quantity = parts.spec.quantity(factor.anchor)
            words = {
                "label": parts.label(factor.anchor),
                "value": wording.amount(
                    quantity,
                    quantity.scale * parts.forecast.baseline.anchors[factor.anchor],
                    language,
                ),
                "count": language.number(factor.years, 0),
            }
            if factor.value is not None:
                items.append(language.say("{label}: {value}.", **words))
            elif factor.years == 1:
                items.append(
                    language.say("{label}: {value}, its latest value in the data.", **words)
                )
            else:
                items.append(
                    language.say("{label}: {value}, its mean over {count} years.", **words)
                )
    return items


def _checks(parts: RoundParts) -> list[str]:
    language = parts.language
    items = [
        language.say(
            "Expectations agree with the forecast, and the model has exactly one stable solution. "
            "Solving over twice the horizon moves no headline figure by more than {effect} points.",
            effect=language.number(max(parts.forecast.sound.horizon_effect + 0.0005, 0.001), 3),
        )
    ]
    for name, roots in parts.outlook.robustness.long_run_roots.items():
        check = parts.spec.settings.long_run_checks[name]
        template = (check.none, check.one, check.several)[min(len(roots), 2)]
        rates = language.listed([language.percent(root / parts.spec.point, 0) for root in roots])
        items.append(language.say(template, year=language.year(parts.origin), roots=rates))
    return items


def _sensitivity(parts: RoundParts) -> Table:
    language, say = parts.language, parts.language.say
    spans = [
        (name, span)
        for name in parts.headline
        for span in (parts.medium_term[:1], parts.medium_term)
    ]

    def cells(headline: pd.DataFrame | None) -> list[Cell]:
        figures = [
            None if headline is None else float(headline[name][span].mean()) for name, span in spans
        ]
        return [Cell(language.number(figure), figure) for figure in figures]

    rows = [Row(say("The core model alone"), cells(parts.forecast.reported(parts.forecast.core)))]
    for case in parts.outlook.robustness.sensitivities:
        words = {
            "alternative": language.number(case.alternative, 2),
            "used": language.number(case.used, 2),
        }
        rows.append(
            Row(
                language.translate(case.label),
                cells(case.headline),
                say("{alternative} in place of {used}", **words),
            )
        )
    columns = [Cell(f"{parts.label(name)}\n{language.years(span)}") for name, span in spans]
    note = say(
        "{units} A dash means that the model has no solution at that value.",
        units=wording.headline_units(parts.spec, language),
    )
    return Table(
        say("Sensitivity to parameters that the source does not give"), "", columns, rows, note
    )
