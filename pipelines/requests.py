"""What each job may be asked, whether by a command, a program or the service's form.

This is the one declaration of a parameter's type, default, limits, flag, help and field in the form.
A new one is added here, and named in the signature of its function in `api.py`.
"""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, ClassVar

from pydantic import ConfigDict, Field

from macrodesk.data_ingest.reading.options import (
    DecimalSign,
    Encoding,
    ReadOptions,
    Separator,
    Sheet,
)
from macrodesk.data_ingest.settings import IngestSettings
from macrodesk.pipelines.parameters import (
    MAX_DRAWS,
    ONE_OR_MANY,
    Argument,
    Day,
    Definitions,
    Form,
    Lang,
    NameOrFile,
    Option,
    Origin,
)

if TYPE_CHECKING:
    from macrodesk.models.policy.scenario import Scenario

ModelName = Annotated[str | None, Option("A model other than the desk's.", "NAME"), Form()]
Language = Annotated[Lang | None, Option("The language of the report."), Form()]
WritePdf = Annotated[bool, Option("Write the briefing.")]


class Request(IngestSettings):
    """What a job is asked to do. `job` names its flow."""

    model_config = ConfigDict(defer_build=True)
    job: ClassVar[str]


class RoundRequest(Request):
    """Take the desk's data to an archived forecast and briefing."""

    job = "forecast-round"
    origin: Annotated[
        Origin | None,
        Option("The last year or quarter treated as known. By default the latest.", "PERIOD"),
        Form(),
    ] = None
    as_of: Annotated[Day | None, Option("Use the data known on this day.", "DATE"), Form()] = None
    pull: Annotated[bool, Option("Refresh the data first."), Form()] = False
    model: ModelName = None
    lang: Language = None


class ScenarioRequest(Request):
    """Run scenarios against a round's baseline, or on a DSGE model."""

    job = "scenario"
    scenarios: Annotated[
        list[NameOrFile],
        ONE_OR_MANY,
        Argument("[NAME_OR_FILE...]"),
        Form("names", description="Built-in or desk scenarios, separated by commas."),
    ] = []
    toml: Annotated[
        str,
        Form(max_length=100_000, description="A scenario of your own, as the text of its file."),
    ] = ""
    round_id: Annotated[
        str | None, Option("A round other than the latest.", "ID", "--round"), Form()
    ] = None
    model: Annotated[
        str | None, Option("This model's latest round, or a DSGE model.", "NAME"), Form()
    ] = None
    years: Annotated[int, Option("How many years to put in scenario.csv.", "N")] = 40
    draws: Annotated[
        int | None,
        Field(ge=0, le=MAX_DRAWS),
        Option("Add bands from this many draws; 0 for none.", "N"),
        Form(default=0),
    ] = None
    pdf: WritePdf = True
    lang: Language = None

    @cached_property
    def submitted(self) -> "Scenario | None":
        """The scenario that came as text."""
        from macrodesk.models.policy.scenario import Scenario
        from macrodesk.pipelines.files import parse_toml

        if not self.toml.strip():
            return None
        return parse_toml(self.toml, Scenario, "the submitted scenario")


class BacktestRequest(Request):
    """Score past forecasts against simple models and rivals."""

    job = "backtest"
    first: Annotated[
        Origin | None,
        Option("The first origin. By default there are twenty.", "PERIOD", "--from"),
        Form("first_origin"),
    ] = None
    last: Annotated[
        Origin | None,
        Option("The last origin. By default the last that can be scored.", "PERIOD", "--to"),
        Form("last_origin"),
    ] = None
    rivals: Annotated[
        list[Path],
        ONE_OR_MANY,
        Option("A rival's past forecasts.", "FILE", "--rival"),
        Form("rival", "rivals", description="The name of a file in the desk's rivals folder."),
    ] = []
    model: ModelName = None
    lang: Language = None


class ReplicationRequest(Request):
    """Set a paper's stated results beside its model's."""

    job = "replication"
    model: Annotated[str | None, Argument("[MODEL]")] = None
    lang: Language = None


class SolveRequest(Request):
    """Run a Dynare file's first solving command."""

    job = "solve"
    file: Annotated[Path, Argument("FILE.mod")]
    defines: Definitions = {}
    first_order: Annotated[bool, Option("Even where the file asks for a higher order.")] = False


class EstimationRequest(Request):
    """Estimate a model by Bayesian methods."""

    job = "estimation"
    model: Annotated[
        NameOrFile,
        Argument("FILE.mod_OR_MODEL"),
        Form(description="A DSGE model of the library or the desk."),
    ]
    defines: Definitions = {}
    draws: Annotated[
        int | None,
        Field(ge=0),
        Option("Draws in each chain; 0 for the mode alone. By default the model's.", "N"),
        Form(le=1_000_000),
    ] = None
    lang: Language = None


class CgeRequest(Request):
    """Show which sectors and balance sheets a policy hits."""

    job = "cge"
    sam: Annotated[
        Path | None,
        Argument("[SAM]", "CSV or Excel. By default, an illustrative one for Iran."),
        Form(
            "matrix",
            "matrices",
            description="A file in the desk's matrices folder. Empty: the illustrative one.",
        ),
    ] = None
    accounts: Annotated[
        NameOrFile | None, Option("The mapping of the matrix's accounts.", "NAME_OR_FILE"), Form()
    ] = None
    scenario: Annotated[
        NameOrFile | None,
        Option("By default, the benchmark alone.", "NAME_OR_FILE"),
        Form(default=..., description="A built-in or desk scenario of the CGE model."),
    ] = None
    balance: Annotated[bool, Option("Remove small imbalances."), Form()] = False
    pdf: WritePdf = True
    sheet: Sheet = None
    encoding: Encoding = None
    separator: Separator = None
    decimal: DecimalSign = None
    lang: Language = None


class ImportRequest(ReadOptions):
    """Store the series in files, read with the given options, as a new vintage."""

    model_config = ConfigDict(defer_build=True)
    files: Annotated[list[Path], ONE_OR_MANY, Argument("FILE...", "CSV, Excel or Parquet.")]
    known_on: Annotated[Day | None, Option("Date the vintage earlier than today.", "DATE")] = None
    dry_run: Annotated[bool, Option("Show how the files are read, and store nothing.")] = False
