"""The format of the TOML file that stands beside a model's `.mod` file."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from macrodesk.models.errors import unknown_name
from macrodesk.models.model import TerminalCondition
from macrodesk.periods import Date, ModelFrequency, parse_date

# How a model finds the state that its forecast starts from.
Start = Literal["add_factors", "smoother", "steady_state"]
_QUARTERLY_HORIZON = 240


class StrictSettings(BaseModel):
    """A TOML table in which a misspelt key is an error."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True
    )


class SolverSettings(StrictSettings):
    """The `[solver]` table: the horizon, the variables solved in logs, and terminal conditions."""

    # In periods.
    horizon: int = Field(80, ge=50, le=500)
    log_variables: list[str] = []
    terminal: dict[str, TerminalCondition] = {}
    # Whether a random draw that fails in a late period still counts in the bands of earlier ones.
    keep_draws_until_they_fail: bool = False


class AssumedParameter(StrictSettings):
    """A parameter whose value is assumed, with alternatives for testing the sensitivity to it."""

    label: str
    alternatives: list[float]
    # The range of the values that a desk may give.
    between: tuple[float, float] | None = None


class Departures(StrictSettings):
    """Values that replace the `.mod` file's, if it has the parameter that they `need`."""

    need: str
    values: dict[str, float]


class PolicySetting(StrictSettings):
    """An exogenous policy variable's `value` in the forecast, and its `history` if that differs."""

    value: float
    history: float | None = None
    note: str = ""


class TrendSettings(StrictSettings):
    """How an exogenous trend is fitted to a series: log-linear with `breaks`, or filtered."""

    fitted_to: str
    first_year: int = 0
    breaks: list[int] = []
    min_growth: float | None = None
    published: dict[str, float] = {}
    # Hodrick and Prescott's lambda, for a filtered trend. One with breaks stays straight lines.
    smoothing: float | None = Field(None, gt=0)


class ProcessSettings(StrictSettings):
    """The ARIMA process of an exogenous variable. With no `order`, the data choose one."""

    order: tuple[int, int, int] | None = None
    differences: int | None = Field(None, ge=0, le=2)
    log: bool = False
    constant: bool = True
    years: int | None = Field(None, ge=12)
    history: str | None = None
    published_ar: float | None = None
    # A monthly series that tracks the variable, once divided by another process.
    indicator: str | None = None
    indicator_deflator: str | None = None


class AddFactor(StrictSettings):
    """A term that makes one variable match its latest data, and then decays at its `persistence`.

    With an `anchor`, it decays to the level that holds that expression at `value` in the long run.
    With no `value`, the anchor's mean over the last `years` is held.
    """

    matches: str
    persistence: float = Field(0.5, ge=0, le=1)
    anchor: str | None = None
    years: int = Field(5, ge=1)
    value: float | None = None

    @model_validator(mode="after")
    def _anchor_is_reachable(self) -> Self:
        if self.anchor and self.persistence == 1:
            raise ValueError("an add-factor with an anchor needs a persistence below 1")
        return self


class CoefficientSettings(StrictSettings):
    """One slope to estimate: its term's label, its published standard error, and its bounds.

    An `endogenous` term is instrumented.
    """

    term: str
    published_se: float | None = Field(None, gt=0)
    min: float | None = None
    max: float | None = None
    endogenous: bool = False


class EquationSettings(StrictSettings):
    """How one equation is estimated: its coefficients, instruments, restrictions and sample."""

    label: str
    constant: str
    coefficients: dict[str, CoefficientSettings] = Field(min_length=1)
    instruments: list[str] = []
    restrictions: list[str] = []
    dummies: list[Annotated[Date, BeforeValidator(parse_date)]] = []
    first_year: int = 0
    years: int | None = None
    given: dict[str, float] = {}
    # The regression to run, where the model's equation defines something that is not observed.
    estimated_as: str | None = None
    trend: bool = False
    # An exogenous variable that carries a country's fitted constant and trend to later equations.
    own_effect: str | None = None
    # The weight on the published values: 0 ignores them, 1 trusts their standard errors.
    shrinkage: float = Field(1.0, ge=0)

    @model_validator(mode="after")
    def _own_effect_has_a_regression(self) -> Self:
        if self.own_effect and not self.estimated_as:
            raise ValueError("own_effect needs estimated_as")
        return self


class LongRunCheck(StrictSettings):
    """A long-run condition, whose roots in one `unknown` the briefing reports.

    `none`, `one` and `several` are the sentences for each number of roots.
    """

    unknown: str
    between: tuple[float, float]
    equation: str
    none: str
    one: str
    several: str

    @field_validator("none", "one", "several")
    @classmethod
    def _has_known_blanks(cls, text: str) -> str:
        try:
            text.format(year="", roots="")
        except (LookupError, ValueError, AttributeError):
            raise ValueError("the only blanks are {year} and {roots}") from None
        return text


class Transform(StrictSettings):
    """A reported quantity that is a formula of variables, such as inflation."""

    label: str
    expression: str


class Regime(StrictSettings):
    """A named rule of policy that a scenario can switch on, as values for policy settings.

    A text in `set` is an expression, evaluated on the baseline. Regimes of one `group` exclude each
    other.
    """

    label: str
    group: str
    set: dict[str, float | str]
    # What deviations are measured from. Doubt about the regime does not move these.
    reference: dict[str, str] = {}
    takes_value: str | None = None


class Caution(StrictSettings):
    """A limit of the model, printed with any scenario that names one of these variables or regimes."""

    about: list[str] = Field(min_length=1)
    text: str


class LossTerm(StrictSettings):
    """One term of a loss: weight * (variable - target)^2, in the variable's reported unit."""

    variable: str
    target: float = 0
    weight: float = Field(1, ge=0)
    # Penalise the change from the period before, and not the level.
    change: bool = False


class Loss(StrictSettings):
    """A quadratic loss: the discounted sum of its terms over so many `years`."""

    terms: list[LossTerm] = Field(min_length=1)
    discount: float = Field(0.95, gt=0, le=1)
    years: int = Field(10, ge=1, le=40)
    # Printed beside any ranking by this loss.
    note: str = ""


class Event(StrictSettings):
    """A quantity's being above or below a threshold, whose chance the simulations estimate."""

    variable: str
    above: float | None = None
    below: float | None = None

    @model_validator(mode="after")
    def _has_one_threshold(self) -> Self:
        if (self.above is None) == (self.below is None):
            raise ValueError("give either 'above' or 'below'")
        return self


class NearTermTarget(StrictSettings):
    """A level whose growth is forecast outside the core model, and then imposed on it."""

    level: str
    # The add-factor that meets the forecast, if not the one that matches the level.
    add_factor: str | None = None
    # A trend that moves with the level, so that the gap between them ends as the model's.
    trend: str | None = None
    indicators: list[str] = []


class NearTermSettings(StrictSettings):
    """The `[near_term]` table: the older headline method, which forecasts the first year only.

    `system` has the VAR's variables. `tracked` ones follow their months of the current year.
    """

    system: list[str] = []
    tracked: list[str] = []
    targets: dict[str, NearTermTarget] = {}


Member = Literal["autoregression", "mean", "no_change", "monthly_regression"]


class HeadlineTarget(NearTermTarget):
    """A level whose growth is the weighted mean of the `members` and the structural models.

    The combination is imposed for so many `years` after the last one that is wholly observed.
    """

    members: list[Member] = ["autoregression", "mean"]
    years: int = Field(5, ge=1, le=5)
    # For the annual members: the level's growth for each point of growth in a monthly series.
    elasticities: dict[str, float] = {}
    # The series in the recipes' [months] that has the level's quarters, seasons and all.
    quarters: str | None = None
    # Whether a year's value is its last month's, and not the mean of its months.
    at_year_end: bool = False
    # A level that this one keeps pace with, in the years that its own forecast does not reach.
    follows: str | None = None


class HeadlineSettings(StrictSettings):
    """The `[headline]` table: the quantities whose forecast combines several models.

    `models` are further structural models, which join the targets that they have by name.
    """

    targets: dict[str, HeadlineTarget] = Field(min_length=1)
    models: list[str] = []


class TrackedItem(StrictSettings):
    """An expression whose one-period errors the historical tracking scores.

    The published figures are the mean error, the RMS error and Theil's U.
    """

    label: str
    expression: str
    relative: bool = True
    published_projected: tuple[float, float, float] | None = None
    published_given: tuple[float, float, float] | None = None
    # For a source that gives only the RMS error, with exogenous variables projected.
    published_rms: float | None = None


class Response(StrictSettings):
    """The response `of` one level `to` a surprise in another, which the evaluation checks."""

    of: str
    to: str
    first_year: int = 0

    @model_validator(mode="after")
    def _has_two_variables(self) -> Self:
        if self.of == self.to:
            raise ValueError("'of' and 'to' must be two variables")
        return self


class Topic(StrictSettings):
    """A titled group of charts in a briefing's annex."""

    title: str
    charts: list[str]
    contributions: str | None = None


class Contributions(StrictSettings):
    """Expressions, by label, that add up to `total`. What they leave is shown as `rest`."""

    total: str
    parts: dict[str, str]
    rest: str


class ReportSettings(StrictSettings):
    """The `[report]` table: which quantities a briefing shows, and where."""

    headline: list[str] = Field(min_length=1)
    key: list[str] = []
    # Quantities that take "the" in an English sentence.
    with_article: list[str] = []
    table: list[str] = []
    charts: list[str] = []
    assumptions: list[str] = []
    other: list[str] = []
    # Quantities that the briefing splits into causes. By default, the headline.
    explained: list[str] = []


class Mandate(StrictSettings):
    """The quantities in which a policy's gain and its cost are counted.

    `output` is a level of output, or its gap from potential.
    """

    inflation: str | None = None
    output: str | None = None


class StandingPolicy(StrictSettings):
    """A rule of policy that stays in force whatever happens, as the parameters that it sets."""

    label: str
    set: dict[str, float] = {}


class Variance(StrictSettings):
    """One term of a study's loss: `share` times the variance of the expression `of`.

    The expression is of one quarter's variables.
    """

    of: str
    share: str = "1"


class Measure(StrictSettings):
    """A loss: the weighted sum of its parts, each of which is a sum of variances."""

    label: str
    parts: dict[str, list[Variance]] = Field(min_length=1)


class Weighting(StrictSettings):
    """One set of weights on the parts of a study's loss.

    A part that is not named has the weight 1.
    """

    label: str
    weights: dict[str, float] = {}


class ShockSizes(StrictSettings):
    """Standard deviations for bands, in place of the file's. A briefing prints the `note` with them."""

    deviations: dict[str, Annotated[float, Field(ge=0)]] = {}
    note: str = ""


class ModelSettings(StrictSettings):
    """A model's settings file: how to estimate, solve and report the equations of its `.mod` file."""

    format: Literal[1]
    title: str
    source: str = ""
    recipes: str = ""
    frequency: ModelFrequency = "annual"
    start: Start = "add_factors"
    # How the equations hold a rate or share: as 0.05, or as 5.
    rates: Literal["fractions", "percent"] = "fractions"
    parameters: Literal["calibrated", "bayesian"] = "calibrated"
    # In each chain of a Bayesian estimation, in place of the .mod file's mh_replic.
    draws: int | None = Field(None, ge=0)
    # How a quantity's quarters make its year: "mean", "sum", "last", or a formula of yearly values.
    yearly: dict[str, str] = {}
    solver: SolverSettings = SolverSettings()
    calibration: dict[str, str] = {}
    assumed: dict[str, AssumedParameter] = {}
    departures: Departures | None = None
    policy: dict[str, PolicySetting] = {}
    trends: dict[str, TrendSettings] = {}
    processes: dict[str, ProcessSettings] = {}
    add_factors: dict[str, AddFactor] = {}
    equations: dict[str, EquationSettings] = {}
    long_run_checks: dict[str, LongRunCheck] = {}
    transforms: dict[str, Transform] = {}
    units: dict[str, list[str]] = {}
    gdp_by_unit: dict[str, str] = {}
    instruments: dict[str, str] = {}
    regimes: dict[str, Regime] = {}
    cautions: list[Caution] = []
    loss: Loss | None = None
    events: list[Event] = []
    shock_sizes: ShockSizes = ShockSizes()
    scenarios: list[str] = []
    headline: HeadlineSettings | None = None
    # Format 1's headline, which combines two small models for the first year only.
    near_term: NearTermSettings = NearTermSettings()
    tracking: list[TrackedItem] = []
    responses: list[Response] = []
    contributions: dict[str, Contributions] = {}
    # For each cause, the shocks, add-factors and exogenous variables that stand for it.
    causes: dict[str, list[str]] = {}
    # Causes whose surprises are unexplained in their own year, so that only what follows is theirs.
    second_round: list[str] = []
    mandate: Mandate = Mandate()
    topics: list[Topic] = []
    report: ReportSettings
    policies: dict[str, StandingPolicy] = {}
    measures: dict[str, Measure] = {}
    weightings: list[Weighting] = Field([Weighting(label="Equal weights")], min_length=1)
    # Expressions that the equations imply are zero, though none of them says so.
    identities: dict[str, str] = {}

    @property
    def headline_targets(self) -> dict[str, HeadlineTarget]:
        return self.headline.targets if self.headline else {}

    @model_validator(mode="after")
    def _weights_fit_the_parts(self) -> Self:
        for weighting in self.weightings:
            for part, weight in weighting.weights.items():
                if weight < 0:
                    raise ValueError(f"weightings: the weight on {part} is negative")
                for measure in self.measures.values():
                    if part not in measure.parts:
                        fault = unknown_name("part of the loss", part, measure.parts)
                        raise ValueError(f"weightings: {fault.rstrip('.')}")
        return self

    @model_validator(mode="after")
    def _has_what_its_start_needs(self) -> Self:
        if self.start == "smoother" and "rates" not in self.model_fields_set:
            raise ValueError(
                'say how the equations hold a rate of 5%: rates = "percent" for 5, or '
                'rates = "fractions" for 0.05'
            )
        if self.start != "steady_state" and not self.recipes:
            raise ValueError("the key 'recipes' is missing. Add it")
        return self

    @model_validator(mode="before")
    @classmethod
    def _with_defaults_of_its_kind(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        if given.get("kind") == "dsge":
            # Format 1's short way to say both.
            rest = {key: value for key, value in given.items() if key != "kind"}
            return {"frequency": "quarterly", "start": "steady_state", **rest}
        if given.get("frequency") == "quarterly" and isinstance(given.get("solver", {}), dict):
            return given | {"solver": {"horizon": _QUARTERLY_HORIZON, **given.get("solver", {})}}
        return given
