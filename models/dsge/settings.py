"""The settings of a DSGE model: those of any model, and the policies that it can rank."""

from typing import Literal, Self

from pydantic import Field, model_validator

from macrodesk.models.errors import unknown_name
from macrodesk.models.settings import ModelSettings, Table


class Policy(Table):
    label: str
    set: dict[str, float] = {}


class Variance(Table):
    """`share` times the variance of `of`, which is an expression of one quarter's variables."""

    of: str
    share: str = "1"


class Measure(Table):
    """A loss: the weighted sum of its parts, each of which is a sum of variances."""

    label: str
    parts: dict[str, list[Variance]] = Field(min_length=1)


class Weighting(Table):
    """A part that is not named has the weight 1."""

    label: str
    weights: dict[str, float] = {}


class DsgeSettings(ModelSettings):
    kind: Literal["dsge"]
    policies: dict[str, Policy] = {}
    measures: dict[str, Measure] = {}
    weightings: list[Weighting] = Field([Weighting(label="Equal weights")], min_length=1)
    # Expressions that the equations imply are zero, though none of them says so.
    identities: dict[str, str] = {}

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


class Question(Table):
    """The answer is `yes` if the first policy of every pair has the lower loss."""

    question: str
    pairs: list[tuple[str, str]] = Field(min_length=1)
    yes: str
    no: str


class Study(Table):
    """A scenario file that ranks standing policies by their loss under all shocks."""

    format: Literal[1] = 1
    kind: Literal["study"]
    title: str = Field(max_length=120)
    questions: list[Question] = Field(min_length=1)
    cautions: list[str] = []
    # A scenario whose paths are drawn under each of the policies in `shown`.
    illustration: str
    shown: list[str] = Field(min_length=1)

    @property
    def policies(self) -> list[str]:
        pairs = (pair for question in self.questions for pair in question.pairs)
        return list(dict.fromkeys([*self.shown, *(name for pair in pairs for name in pair)]))
