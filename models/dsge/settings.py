"""The format of a study."""

from typing import Literal

from pydantic import Field

from macrodesk.models.settings import StrictSettings


class PolicyQuestion(StrictSettings):
    """A question about pairs of policies, with the words for each answer.

    The answer is `yes` if the first policy of every pair has the lower loss, under each shock.
    """

    question: str
    pairs: list[tuple[str, str]] = Field(min_length=1)
    yes: str
    no: str


class Study(StrictSettings):
    """A scenario file that ranks standing policies by their loss under all shocks."""

    format: Literal[1] = 1
    kind: Literal["study"]
    title: str = Field(max_length=120)
    questions: list[PolicyQuestion] = Field(min_length=1)
    cautions: list[str] = []
    # A scenario whose paths are drawn under each of the policies in `shown`.
    illustration: str
    shown: list[str] = Field(min_length=1)

    @property
    def policies(self) -> list[str]:
        pairs = (pair for question in self.questions for pair in question.pairs)
        return list(dict.fromkeys([*self.shown, *(name for pair in pairs for name in pair)]))
