"""The general equilibrium briefing: which sectors and balance sheets a policy hits."""

from macrodesk.models.cge.balancing import imbalances
from macrodesk.models.cge.scenario import Case
from macrodesk.models.cge.study import Outcome
from macrodesk.reports.cge import tables
from macrodesk.reports.cge.annexes import annexes
from macrodesk.reports.cge.facts import CgeFacts, number, percent, variable
from macrodesk.reports.document import Block, Document, Paragraph, Points, Section

_GOVERNMENT = {
    "saving": "The government's real spending is set, and its saving adjusts",
    "spending": "The government's spending and saving are fixed shares of its revenue",
    "transfers": "The government's real spending and saving are set, and transfers to households adjust",
}
_EXCHANGE_RATE = {
    "floating": "The exchange rate clears the foreign exchange market",
    "fixed": "The real exchange rate is fixed, and reserves adjust",
}
_IN_POINTS = ("product_tax", "activity_tax", "saving_rate", "capital_outflow")
# Below this, in per cent, a change prints as zero.
_VISIBLE = 0.005


def cge_briefing(facts: CgeFacts) -> Document:
    e, several = facts.economy, len(facts.outcomes) > 1
    front: list[Block] = []
    if warnings := _warnings(facts):
        front.append(Points("", warnings, boxed=True))
    if facts.scenario.description:
        front.append(Paragraph(facts.scenario.description, lead=True))
    front += [
        Points("", [f"{o.case.title}: " * several + _finding(facts, o) for o in facts.outcomes]),
        tables.headline_table(facts),
        Points(
            "Changes and closure",
            [f"{o.case.title}. " * several + _setting(facts, o.case) for o in facts.outcomes],
        ),
        Paragraph(
            "The model compares two equilibria of one period. It sets relative prices only, so it shows "
            "no inflation, even from central bank credit. Total investment follows saving, and adds "
            "nothing to capacity within the period."
        ),
    ]
    stamp = (
        f"Financial general equilibrium model of Haqiqi and Mirian (2015). Matrix: {facts.source}."
    )
    if e.mapping.illustrative:
        stamp = f"Illustrative. {stamp}"
    title = facts.scenario.title + (" (illustrative)" if e.mapping.illustrative else "")
    return Document(title, facts.subject, stamp, front, [*_sections(facts), *annexes(facts)])


def _warnings(facts: CgeFacts) -> list[str]:
    e, warnings = facts.economy, []
    if facts.split:
        warnings.append(
            f"These results are illustrative. Only the totals of the matrix are data, from {facts.split.source}. "
            "Its split by sector, institution and asset is assumed, as the last annex states, and so are "
            "the elasticities. Do not quote the figures as estimates."
        )
    elif e.mapping.illustrative:
        warnings.append("The account mapping marks this matrix as illustrative.")
    if len(gaps := imbalances(facts.as_read)):
        warnings.append(
            f"The matrix was balanced first: {len(gaps)} accounts had gaps, the largest of "
            f"{abs(gaps['gap'].iloc[0]):,.4g} in {gaps.index[0]}. An annex shows what moved."
        )
    if not e.names[e.assets]:
        warnings.append("The matrix has no financial accounts, so only the real side is solved.")
    return warnings


def _finding(facts: CgeFacts, outcome: Outcome) -> str:
    def moves(change: float) -> str:
        if abs(change) < _VISIBLE:
            return "is unchanged"
        return f"{'rises' if change > 0 else 'falls'} {abs(change):.2f}%"

    gdp, spending = (percent(outcome.table, n) for n in ("real_gdp", "household_consumption"))
    text = f"Real GDP {moves(gdp)} and household consumption {moves(spending)}."
    output = variable(outcome.table, "output")["percent"]
    for verb, name, sign in (
        ("falls", str(output.idxmin()), -1),
        ("rises", str(output.idxmax()), 1),
    ):
        if sign * output[name] >= _VISIBLE:
            text += f" Output {verb} most in {facts.label(name)} ({number(output[name]).text}%)."
    returns = variable(outcome.table, "return")["percent"]
    if len(returns) and returns.abs().max() >= _VISIBLE:
        market = str(returns.abs().idxmax())
        asset = facts.label(market.rpartition(":")[0])
        text += f" The return that moves most is on {asset} ({number(returns[market], 1).text}% of its level)."
    for cheap, share in variable(outcome.table, "concession")["value"].items():
        asset = facts.label(str(cheap).rpartition(":")[0])
        text += f" {asset} cost their borrowers {100 * share:.1f}% less than that market's return, on average."
    return text


def _setting(facts: CgeFacts, case: Case) -> str:
    def named(key: str) -> str:
        return ", ".join(map(facts.label, facts.economy.mapping.groups.get(key, [key])))

    changes, closure = [], case.closure
    for name, value in case.changes:
        lever, unit = name.replace("_", " ").capitalize(), " points" if name in _IN_POINTS else "%"
        if isinstance(value, dict):
            changes += [f"{lever} ({named(key)}) {size:+g}{unit}" for key, size in value.items()]
        elif isinstance(value, list):
            changes += [
                f"{named(loan.lender)} lends {loan.percent_of_gdp:g}% of GDP ({named(loan.asset)})"
                + (
                    f", {loan.below_market:g}% below a market rate of {loan.market_rate:g}%"
                    if loan.below_market
                    else ""
                )
                for loan in value
            ]
        elif value:
            changes.append(f"{lever} {value:+g}{unit}")
    parts = [*changes, _GOVERNMENT[closure.government]]
    if closure.deficit_asset:
        lender = f", bought by {named(closure.deficit_lender)}" if closure.deficit_lender else ""
        parts.append(f"Its extra need for funds is met by {named(closure.deficit_asset)}{lender}")
    idle = ", ".join(map(named, closure.unemployed))
    parts += [
        _EXCHANGE_RATE[closure.exchange_rate],
        f"Real prices are fixed and employment adjusts for {idle}"
        if idle
        else "Factors are fully employed",
        f"Numeraire: {closure.numeraire.replace('_', ' ')} at {closure.numeraire_level:g}",
    ]
    return ". ".join(parts) + "."


def _sections(facts: CgeFacts) -> list[Section]:
    e = facts.economy
    sectors: list[Block] = [
        *([tables.sector_charts(facts)] if any(o.sensitivity for o in facts.outcomes) else []),
        tables.by_account(
            facts, "Sectors", "output", {"output": "Output", "output_price": "Price"}
        ),
        tables.by_account(
            facts, "Factors", "factor_use", {"factor_use": "Use", "factor_price": "Price"}
        ),
    ]
    if e.names[e.investment]:
        sectors.append(
            tables.by_account(facts, "Fixed investment", "investment", {"investment": "Volume"})
        )
    incomes = tables.by_account(facts, "Incomes", "income", {"income": "Income"})
    sections = [
        Section("Output and prices by sector", sectors),
        Section("Welfare", [tables.welfare_table(facts), incomes]),
    ]
    if e.names[e.savings]:
        holdings = [tables.holdings_table(facts, o) for o in facts.outcomes if e.names[e.assets]]
        sections.append(Section("Flow of funds", [tables.funds_table(facts), *holdings]))
    if len(variable(facts.outcomes[0].table, "issue")):
        sections.append(Section("Returns", [tables.returns_table(facts)]))
    if varied := [tables.sensitivity_table(facts, o) for o in facts.outcomes if o.sensitivity]:
        lead = Paragraph(
            "The scenario is solved again with each group of elasticities halved and doubled."
        )
        sections.append(Section("Sensitivity to the elasticities", [lead, *varied]))
    return sections
