"""The briefing of a forecast round."""

from collections.abc import Sequence

import pandas as pd

from models.dataset import Status
from models.forecasting.outlook import Outlook
from reports import annexes, charts, wording
from reports.comparison import described, path_charts, summary_table
from reports.document import (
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
from reports.language import Language
from reports.round_facts import RoundFacts
from reports.tables import quantity_table
from reports.uncertainty import uncertainty_blocks

_CHART_HISTORY = 15
_MEDIUM_TERM = 5


def round_briefing(outlook: Outlook, facts: RoundFacts, language: Language) -> Document:
    return _RoundBriefing(outlook, facts, language).document()


class _RoundBriefing:
    def __init__(self, outlook: Outlook, facts: RoundFacts, language: Language) -> None:
        self.outlook, self.facts, self.language = outlook, facts, language
        self.forecast = forecast = outlook.forecast
        self.spec, self.origin = forecast.spec, forecast.baseline.origin
        self.report = forecast.spec.settings.report

    def document(self) -> Document:
        language, facts, say = self.language, self.facts, self.language.say
        return Document(
            say("Economic outlook: {country}", country=language.translate(facts.country)),
            say("Forecast for {years}", years=language.years(self.forecast.baseline.years)),
            say(
                "Round {id}, made on {day}. Data as known on {cut_off}, to the end of {origin}.",
                id=facts.id,
                day=language.day(facts.made_on),
                cut_off=language.day(facts.data_cut_off),
                origin=language.year(self.origin),
            ),
            self._front(),
            [
                self._forecast(),
                self._assumptions(),
                self._risks(),
                self._judgement(),
                annexes.full_table(self.forecast, language),
                annexes.estimates(self.forecast, language),
                annexes.data_notes(self.forecast, facts, language),
                annexes.manifest(facts, language),
            ],
        )

    def _front(self) -> list[Block]:
        language, values = self.language, self.forecast.values
        sentences = [
            wording.outlook(self.spec.quantity(name), values[name], self.origin, language)
            for name in self.report.headline
        ]
        if self.facts.fiscal_years:
            sentences.append(
                language.say("Years are fiscal years, named by the year in which they start.")
            )
        blocks: list[Block] = [Paragraph(" ".join(sentences))]
        if cautions := self._cautions():
            blocks.append(Points(language.say("Read this first"), cautions, boxed=True))
        return [
            *blocks,
            Charts([self._chart(name) for name in self.report.headline]),
            self._table(language.say("Key numbers"), self.report.table),
        ]

    def _cautions(self) -> list[str]:
        language, facts, say = self.language, self.facts, self.language.say
        cautions = []
        age = facts.made_on.year - self.origin
        words = {"origin": language.year(self.origin), "age": language.number(age, 0)}
        if age > 1 and facts.origin_chosen:
            cautions.append(
                say("This forecast was made as from {origin}, and ignores all later data.", **words)
            )
        elif age > 1:
            cautions.append(
                say(
                    "The data end in {origin}, {age} years ago. This is not a current forecast.",
                    **words,
                )
            )
        if facts.starter_only:
            cautions.append(
                say(
                    "It rests on the starter data shipped with macrodesk. For current data run "
                    "'macrodesk import FILE', then run the round again."
                )
            )
        if assumed := self._labels_with(Status.ASSUMED):
            cautions.append(
                say("Assumed for {origin}, not observed: {names}.", names=assumed, **words)
            )
        if implied := self._labels_with(Status.IMPLIED):
            cautions.append(
                say("Model-implied for {origin}, not observed: {names}.", names=implied, **words)
            )
        equations = self.forecast.equations
        if kept := sum(fit.sample is None for fit in equations):
            cautions.append(
                say(
                    "For lack of data, {kept} of {all} equations keep their published coefficients.",
                    kept=language.number(kept, 0),
                    all=language.number(len(equations), 0),
                )
            )
        if self.forecast.sound.rejected:
            used = language.translate(self.forecast.sound.used)
            cautions.append(
                say("The new estimates failed the checks. The forecast uses {used}.", used=used)
            )
        if facts.warnings:
            count = language.number(len(facts.warnings), 0)
            cautions.append(
                say("Warnings from data validation: {count}. See the data annex.", count=count)
            )
        return cautions

    def _labels_with(self, status: Status) -> str:
        at_origin = self.forecast.baseline.status.loc[self.origin]
        names = [name for name in self.facts.sources if at_origin.get(name) == status]
        return self.language.listed([self.language.inline(self.spec.model.label(n)) for n in names])

    def _table(self, title: str, names: Sequence[str]) -> Table:
        origin = self.origin
        years = [*range(origin - 2, origin + _MEDIUM_TERM + 1), self.forecast.baseline.years[-1]]
        quantities = [self.spec.quantity(name) for name in names]
        values = self.forecast.values.loc[years]
        return quantity_table(
            title, quantities, values, self.forecast.status, origin, self.language
        )

    def _chart(self, name: str) -> Chart:
        quantity, origin = self.spec.quantity(name), self.origin
        values = self.forecast.values[name].loc[origin - _CHART_HISTORY :]
        return Chart(
            wording.movement(quantity, values, origin, origin + _MEDIUM_TERM, self.language),
            self.language.translate(quantity.unit),
            charts.history_and_forecast(values, self.forecast.status[name], origin, self.language),
        )

    def _forecast(self) -> Section:
        shown = [
            self._chart(name) for name in self.report.charts if name not in self.report.headline
        ]
        key = charts.chart_key(self.language)
        return Section(self.language.say("The forecast"), [Charts(shown, key), self._soundness()])

    def _soundness(self) -> Points:
        language, sound, say = self.language, self.forecast.sound, self.language.say
        items = [
            say(
                "Expectations agree with the forecast, and the model has exactly one stable "
                "solution. Solving over twice the horizon moves no headline figure by more than "
                "{effect} points.",
                effect=language.number(max(sound.horizon_effect + 0.0005, 0.001), 3),
            )
        ]
        for name, roots in self.outlook.robustness.long_run_roots.items():
            check = self.spec.settings.long_run_checks[name]
            template = (check.none, check.one, check.several)[min(len(roots), 2)]
            rates = language.listed([language.percent(100 * root, 0) for root in roots])
            items.append(say(template, year=language.year(self.origin), roots=rates))
        return Points(say("Checks on the solution"), items)

    def _assumptions(self) -> Section:
        language, say = self.language, self.language.say
        policy = [language.translate(p.note) for p in self.spec.settings.policy.values() if p.note]
        blocks: list[Block] = [
            self._table(say("Conditioning paths"), self.report.assumptions),
            Points(say("Policy"), policy),
            self._anchors(),
        ]
        if self.outlook.robustness.sensitivities:
            blocks.append(self._sensitivity())
        return Section(say("Assumptions"), blocks, new_page=True)

    def _anchors(self) -> Points:
        language, items = self.language, []
        for factor in self.spec.settings.add_factors.values():
            if factor.anchor in self.spec.reported:
                quantity = self.spec.quantity(factor.anchor)
                value = quantity.scale * self.forecast.baseline.anchors[factor.anchor]
                words = {
                    "label": language.translate(quantity.label),
                    "value": wording.amount(quantity, value, language),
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
        return Points(language.say("Long-run values, which are assumed and not forecast"), items)

    def _sensitivity(self) -> Table:
        language, say = self.language, self.language.say
        first, years = self.origin + 1, range(self.origin + 1, self.origin + _MEDIUM_TERM + 1)

        def cells(headline: pd.DataFrame | None) -> list[Cell]:
            figures = [
                None if headline is None else float(headline[name][list(span)].mean())
                for name in self.report.headline
                for span in ([first], years)
            ]
            return [Cell(language.number(figure), figure) for figure in figures]

        columns = [
            Cell(f"{language.translate(self.spec.quantity(name).label)}, {language.years(span)}")
            for name in self.report.headline
            for span in ([first], years)
        ]
        rows = [
            Row(say("The model alone, as used"), cells(self.forecast.reported(self.forecast.core)))
        ]
        for case in self.outlook.robustness.sensitivities:
            detail = say(
                "{alternative} in place of {used}",
                alternative=language.number(case.alternative, 2),
                used=language.number(case.used, 2),
            )
            rows.append(Row(language.translate(case.label), cells(case.headline), detail))
        note = say("Per cent a year. A dash means that the model has no solution at that value.")
        return Table(
            say("Sensitivity to parameters that the source does not give"), "", columns, rows, note
        )

    def _risks(self) -> Section:
        language, say, comparison = self.language, self.language.say, self.outlook.scenarios
        blocks: list[Block] = []
        if unsolved := self.outlook.unsolved:
            items = [
                f"{language.translate(name)}: {language.translate(why)}"
                for name, why in unsolved.items()
            ]
            blocks.append(Points(say("Could not be computed"), items, boxed=True))
        for kind, title in (("risk", say("Risks")), ("policy", say("Policy options"))):
            if outcomes := [o for o in comparison.outcomes if o.scenario.kind == kind]:
                blocks += [
                    Points(
                        title, [described(comparison, outcome, language) for outcome in outcomes]
                    ),
                    summary_table(comparison, outcomes, "", kind == "policy", language),
                    path_charts(comparison, outcomes, self.report.headline, language),
                ]
        if self.outlook.bands:
            blocks += uncertainty_blocks(
                self.spec, self.forecast.values, self.outlook.bands, self.origin, language
            )
        return Section(say("Risks and policy options"), blocks, new_page=True)

    def _judgement(self) -> Section:
        language, say = self.language, self.language.say
        items = [
            f"{language.translate(self.spec.quantity(j.variable).label)}: {j.reason} "
            f"({j.author}, {language.day(j.expires)})"
            for j in self.forecast.judgement
        ]
        return Section(say("Judgement"), [Points("", items or [say("No judgement was applied.")])])
