"""What the page may ask. A question holds names and numbers, and never a path."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from macrodesk.pipelines.parameters import Lang

# The page compares up to four scenarios, each under a letter.
Letter = Literal["a", "b", "c", "d"]
# The tables of a scenario file.
Tables = dict[str, Any]


class Question(BaseModel):
    """A question about one round, or else about a model with no round. With neither, the latest."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    round_id: Annotated[str, Field(max_length=100)] | None = None
    model: Annotated[str, Field(max_length=100)] | None = None
    lang: Lang = "en"


class SourcesQuestion(Question):
    """Which rounds and models there are."""


class ForecastQuestion(Question):
    """The history, the forecast, and the controls that the model allows."""


class ScenarioQuestion(Question):
    """One scenario's paths."""

    scenario: Tables


class FileQuestion(Question):
    """One scenario as a file for `macrodesk scenario`."""

    scenario: Tables


class DataQuestion(Question):
    """The tables behind the charts."""

    scenarios: dict[Letter, Tables]


class BriefingQuestion(Question):
    """The briefing that compares some scenarios."""

    scenarios: dict[Letter, Tables] = Field(min_length=1)
