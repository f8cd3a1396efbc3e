"""The general equilibrium briefing: which sectors and balance sheets a policy hits."""

from macrodesk.models.cge.balancing import imbalances
from macrodesk.models.cge.scenario import Case, Lending
from macrodesk.models.cge.study import Counterfactual
from macrodesk.reports.cge import tables
from macrodesk.reports.cge.annexes import annexes
from macrodesk.reports.cge.facts import CgeFacts, percent, variable
from macrodesk.reports.document import Block, Document, Paragraph, Points, Section

_IN_POINTS = ("product_tax", "activity_tax", "saving_rate", "capital_outflow")
# Below this, in per cent, a change prints as zero.
_VISIBLE = 0.005


def cge_briefing(facts: CgeFacts) -> Document:
    """The briefing of a scenario: page one, then sectors, welfare, finance and annexes."""
    language, say, several = facts.language, facts.language.say, len(facts.outcomes) > 1
    front: list[Block] = []
    if warnings := _warnings(facts):
        front.append(Points("", warnings, boxed=True))
    if facts.scenario.description:
        front.append(Paragraph(language.translate(facts.scenario.description), lead=True))
    front += [
        Points("", [f"{facts.title(o)}: " * several + _finding(facts, o) for o in facts.outcomes]),
        tables.headline_table(facts),
        *([tables.sector_charts(facts)] if any(o.sensitivity for o in facts.outcomes) else []),
        Points(say("Before acting on this"), _limits(facts), boxed=True),
    ]
    stamp = say(
        "Financial general equilibrium model of Haqiqi and Mirian (2015). Matrix: {source}.",
        source=language.translate(facts.source),
    )
    sections = [*_sections(facts), *annexes(facts)]
    return Document(facts.marked(facts.scenario.title), facts.subject, stamp, front, sections)


def _limits(facts: CgeFacts) -> list[str]:
    """What the model cannot show, whatever the matrix."""
    say = facts.language.say
    limits = [
        say(
            "The model compares two equilibria of one period. It sets relative prices only, so it shows "
            "no inflation, even from central bank credit. Total investment follows saving, and adds "
            "nothing to capacity within the period."
        )
    ]
    if facts.economy.names[facts.economy.assets]:
        limits.append(
            say(
                "Returns change in per cent of their own level: +50% takes a rate of 20% to 30%. They "
                "clear the market for one period's new issues, with no stock of old ones, so they "
                "move too far where issues are small."
            )
        )
    return limits


def _warnings(facts: CgeFacts) -> list[str]:
    e, language, say, warnings = facts.economy, facts.language, facts.language.say, []
    if facts.split:
        warnings.append(
            say(
                "These results are illustrative. Only the totals of the matrix are data, from {source}. "
                "Its split by sector, institution and asset is assumed, as the last annex states, and so are "
                "the elasticities. Do not quote the figures as estimates.",
                source=language.translate(facts.split.source),
            )
        )
    elif e.mapping.illustrative:
        warnings.append(say("The account mapping marks this matrix as illustrative."))
    if len(gaps := imbalances(facts.as_read)):
        warnings.append(
            say(
                "The matrix was balanced first: {count} accounts had gaps, the largest of "
                "{size} in {account}. An annex shows what moved.",
                count=language.number(len(gaps), 0),
                size=language.exact(float(f"{abs(gaps['gap'].iloc[0]):.4g}")),
                account=language.code_text(gaps.index[0]),
            )
        )
    if not e.names[e.assets]:
        warnings.append(
            say("The matrix has no financial accounts, so only the real side is solved.")
        )
    return warnings


def _finding(facts: CgeFacts, outcome: Counterfactual) -> str:
    language, say = facts.language, facts.language.say

    def moves(change: float) -> str:
        if abs(change) < _VISIBLE:
            return say("is unchanged")
        size = language.percent(abs(change), 2)
        return say("rises {size}", size=size) if change > 0 else say("falls {size}", size=size)

    def signed(change: float, decimals: int) -> str:
        return say("{number}%", number=language.number(change, decimals, True))

    gdp, spending = (
        moves(percent(outcome.table, n)) for n in ("real_gdp", "household_consumption")
    )
    sentences = [
        say("Real GDP {gdp} and household consumption {spending}.", gdp=gdp, spending=spending)
    ]
    output = variable(outcome.table, "output")["percent"]
    if output.min() <= -_VISIBLE:
        words = {"sector": facts.label(str(output.idxmin())), "size": signed(output.min(), 2)}
        sentences.append(say("Output falls most in {sector} ({size}).", **words))
    if output.max() >= _VISIBLE:
        words = {"sector": facts.label(str(output.idxmax())), "size": signed(output.max(), 2)}
        sentences.append(say("Output rises most in {sector} ({size}).", **words))
    returns = variable(outcome.table, "return")["percent"]
    if len(returns) and returns.abs().max() >= _VISIBLE:
        market = str(returns.abs().idxmax())
        words = {
            "asset": facts.label(market.rpartition(":")[0]),
            "size": signed(returns[market], 1),
        }
        sentences.append(
            say("The return that moves most is on {asset} ({size} of its level).", **words)
        )
    for cheap, share in variable(outcome.table, "concession")["value"].items():
        sentences.append(
            say(
                "{asset} cost their borrowers {share} less than that market's return, on average.",
                asset=facts.label(str(cheap).rpartition(":")[0]),
                share=language.percent(100 * share),
            )
        )
    return " ".join(sentences)


def _named(facts: CgeFacts, key: str) -> str:
    return facts.language.comma.join(map(facts.label, facts.economy.mapping.groups.get(key, [key])))


def _changes(facts: CgeFacts, case: Case) -> list[str]:
    language, say, changes = facts.language, facts.language.say, []
    for name, value in case.changes:
        if isinstance(value, list):
            changes += [_loan(facts, loan) for loan in value]
            continue
        for key, size in value.items() if isinstance(value, dict) else [("", value)] * bool(value):
            lever, text = (
                language.translate(name.replace("_", " ").capitalize()),
                language.exact(size, True),
            )
            amount = (
                say("{size} points", size=text)
                if name in _IN_POINTS
                else say("{number}%", number=text)
            )
            changes.append(
                f"{lever} ({_named(facts, key)}) {amount}" if key else f"{lever} {amount}"
            )
    return changes


def _loan(facts: CgeFacts, loan: Lending) -> str:
    say, exact = facts.language.say, facts.language.exact
    text = say(
        "{lender} lends {share}% of GDP ({asset})",
        lender=_named(facts, loan.lender),
        share=exact(loan.percent_of_gdp),
        asset=_named(facts, loan.asset),
    )
    if not loan.below_market or loan.market_rate is None:
        return text
    words = {"loan": text, "below": exact(loan.below_market), "rate": exact(loan.market_rate)}
    return say("{loan}, {below}% below a market rate of {rate}%", **words)


def _setting(facts: CgeFacts, case: Case) -> str:
    language, say, closure = facts.language, facts.language.say, case.closure
    government = {
        "saving": say("The government's real spending is set, and its saving adjusts"),
        "spending": say("The government's spending and saving are fixed shares of its revenue"),
        "transfers": say(
            "The government's real spending and saving are set, and transfers to households adjust"
        ),
    }
    parts = [*_changes(facts, case), government[closure.government]]
    if closure.deficit_asset:
        asset = _named(facts, closure.deficit_asset)
        if closure.deficit_lender:
            lender = _named(facts, closure.deficit_lender)
            asset = say("{asset}, bought by {lender}", asset=asset, lender=lender)
        parts.append(say("Its extra need for funds is met by {asset}", asset=asset))
    idle = language.comma.join(_named(facts, factor) for factor in closure.unemployed)
    parts += [
        say("The real exchange rate is fixed, and reserves adjust")
        if closure.exchange_rate == "fixed"
        else say("The exchange rate clears the foreign exchange market"),
        say("Real prices are fixed and employment adjusts for {factors}", factors=idle)
        if idle
        else say("Factors are fully employed"),
        say(
            "Numeraire: {price} at {level}",
            price=language.translate(closure.numeraire.replace("_", " ")),
            level=language.exact(closure.numeraire_level),
        ),
    ]
    return ". ".join(parts) + "."


def _sections(facts: CgeFacts) -> list[Section]:
    e = facts.economy
    sectors: list[Block] = [
        tables.by_account(
            facts,
            facts.say("Sectors"),
            "output",
            {"output": facts.say("Output"), "output_price": facts.say("Price")},
        ),
        tables.by_account(
            facts,
            facts.say("Factors"),
            "factor_use",
            {"factor_use": facts.say("Use"), "factor_price": facts.say("Price")},
        ),
    ]
    if e.names[e.investment]:
        sectors.append(
            tables.by_account(
                facts,
                facts.say("Fixed investment"),
                "investment",
                {"investment": facts.say("Volume")},
            )
        )
    incomes = tables.by_account(
        facts, facts.say("Incomes"), "income", {"income": facts.say("Income")}
    )
    settings = [
        f"{facts.title(o)}. " * (len(facts.outcomes) > 1) + _setting(facts, o.case)
        for o in facts.outcomes
    ]
    sections = [
        Section(facts.say("Changes and closure"), [Points("", settings)]),
        Section(facts.say("Output and prices by sector"), sectors),
        Section(facts.say("Welfare"), [tables.welfare_table(facts), incomes]),
    ]
    if e.names[e.savings]:
        holdings = [tables.holdings_table(facts, o) for o in facts.outcomes if e.names[e.assets]]
        sections.append(Section(facts.say("Flow of funds"), [tables.funds_table(facts), *holdings]))
    if len(variable(facts.outcomes[0].table, "issue")):
        sections.append(Section(facts.say("Returns"), [tables.returns_table(facts)]))
    if varied := [tables.sensitivity_table(facts, o) for o in facts.outcomes if o.sensitivity]:
        lead = Paragraph(
            facts.say(
                "The scenario is solved again with each group of elasticities halved and doubled."
            )
        )
        sections.append(Section(facts.say("Sensitivity to the elasticities"), [lead, *varied]))
    return sections
