"""Parameter values, and the MATLAB lines of a model file that bear on them.

Plain assignments are computed. A line that cannot be is skipped, and whatever it assigns becomes
unknown: using that is an error. A line that might change the model in any other way is refused.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from macrodesk.models.aliases import Array
from macrodesk.models.errors import ModelError, unknown_name
from macrodesk.models.language.lines import Line, split_outside_brackets
from macrodesk.models.language.matlab_values import matlab_value, positions
from macrodesk.models.language.statements import QUOTED, first_word

_HARMLESS = frozenset(
    """addpath annotation area assert axes axis bar beep box cd cla clc clear clearvars clf close colormap
    datatomfile dbstop dynare_version
    delete diary disp display drawnow dyntable dyn_latex_table dyn_saveas fclose figure
    format fprintf gcf global grid hist histogram hold legend line linkaxes mkdir more orient path
    pause pkg plot print rand randn rng rmpath save saveas scatter set set_dynare_seed sgtitle
    skipline sprintf subplot suptitle surf text tic title toc warning xlabel xlim ylabel ylim
    zlabel""".split()
)
# Options that change what is shown, or how hard a solver tries.
_HARMLESS_OPTION = re.compile(
    r"options_\.\w*?(noprint|graph|nodisplay|nomoments|nocorr|nofunctions|TeX|debug|verbos|maxit|"
    r"tol[fx]|dynatol|solve_algo|steady|simul\.|plot|console_mode|threads)"
)
_DANGEROUS = re.compile(r"\b(eval|evalc|evalin|assignin|feval|run|stoch_simul|simult_|resol)\s*\(")
_DYNARE_STATE = {"M_", "oo_", "options_", "estim_params_", "Sigma_e", "ys0_", "ex0_"}
_ASSIGNMENT = re.compile(r"(\[[\w\s,~.()]*\]|\w+(?:[({.][^=]*)?)\s*=(?!=)(.*)", re.DOTALL)
_SET_PARAMETER = re.compile(r"set_param_value\s*\(\s*['\"](\w+)['\"]\s*,(.*)\)")
_OPENERS = ("if", "for", "parfor", "while", "switch", "try")


@dataclass
class _Branch:
    """`runs` is `None` where we cannot tell whether, or how often, MATLAB would run it."""

    line: Line
    runs: bool | None
    taken: bool | None


class Workspace:
    """As in Dynare, MATLAB's variables are apart from the model's parameters."""

    def __init__(self, parameters: Collection[str] = ()) -> None:
        self.declared = parameters
        self.parameters: dict[str, float] = {}
        self.variables: dict[str, Array] = {}
        self.skipped: list[Line] = []
        self._unknown: dict[str, Line] = {}
        self._branches: list[_Branch] = []

    def is_reached(self) -> bool:
        """Whether a statement at this point runs."""
        if self._runs() is None:
            block = next(branch.line for branch in self._branches if branch.runs is None)
            raise ModelError(
                f"this stands in a MATLAB loop or condition ({block.place}), which is not "
                "supported. Use @#if, or take it out of the block."
            )
        return bool(self._runs())

    def matrix(self, text: str, also: Mapping[str, float] | None = None) -> Array:
        """An expression in one of Dynare's own statements."""

        def lookup(name: str) -> Array | None:
            for known in (self.parameters, also or {}):
                if name in known:
                    return np.array([[known[name]]])
            if name in self.declared:
                return np.full((1, 1), np.nan)  # as in Dynare, a fault only if the model needs it
            return self.variable(name)

        return matlab_value(text, lookup)

    def number(self, text: str, also: Mapping[str, float] | None = None) -> float:
        value = self.matrix(text, also)
        if value.size != 1:
            raise ModelError(f"'{text[:40]}' is not a single number.")
        return float(value.item())

    def assign(self, name: str, value: float) -> None:
        self.parameters[name] = value
        self._store(name, np.array([[value]]))

    def variable(self, name: str) -> Array | None:
        if name in self._unknown:
            line = self._unknown[name]
            raise ModelError(
                f"{name} comes from MATLAB that is not run ({line.place}: '{line.text[:40]}'). "
                "Write its value into the file."
            )
        return self.variables.get(name)

    def run(self, line: Line) -> None:
        for text in filter(None, split_outside_brackets(line.text, ";,")):
            if not self._controls(text, line) and self._runs() is not False:
                self._statement(text, line)

    def _runs(self) -> bool | None:
        states = [branch.runs for branch in self._branches]
        return False if False in states else None if None in states else True

    def _controls(self, text: str, line: Line) -> bool:
        word = first_word(text)
        rest = text[len(word) :].strip()
        if word in _OPENERS:
            holds = self._condition(rest) if word == "if" else None
            self._branches.append(_Branch(line, holds, holds))
            if word in ("for", "parfor"):
                self._unknown[first_word(rest.lstrip("( "))] = line
        elif word in ("else", "elseif") and self._branches:
            branch = self._branches[-1]
            holds = True if word == "else" else self._condition(rest)
            branch.runs = None if branch.taken is None else False if branch.taken else holds
            branch.taken = branch.taken or branch.runs
            if word == "else" and rest:
                self.run(Line(line.number, rest, line.file))
        elif re.fullmatch(r"end(if|for|while|switch)?", text):
            del self._branches[-1:]
        else:
            return word in ("case", "otherwise", "catch", "break", "continue")
        return True

    def _condition(self, text: str) -> bool | None:
        try:
            value = matlab_value(text, self.variable)
        except ModelError:
            return None
        return bool(value.size and value.all())

    def _statement(self, text: str, line: Line) -> None:
        word, assignment = first_word(text), _ASSIGNMENT.fullmatch(text)
        targets = re.findall(r"(?:^|[\[,\s])(\w+)", assignment[1]) if assignment else []
        if setting := _SET_PARAMETER.fullmatch(text):
            if setting[1] not in self.declared:
                raise ModelError(unknown_name("parameter", setting[1], self.declared))
            value = matlab_value(setting[2], self.variable)
            if value.size != 1:
                raise ModelError(f"{setting[1]} needs a single number.")
            if self.is_reached():
                self.parameters[setting[1]] = float(value.item())
        elif _HARMLESS_OPTION.match(text) or (word == "error" and self._runs() is None):
            self.skipped.append(line)
        elif _DANGEROUS.search(re.sub(QUOTED, "", text)) or _DYNARE_STATE & set(targets):
            raise _refusal(text)
        elif assignment:
            try:
                self._assignment(assignment[1].strip(), assignment[2])
            except ModelError:
                self._unknown |= dict.fromkeys(targets if word == "" else [word], line)
                self.skipped.append(line)
        elif word == "load":
            self._unknown |= dict.fromkeys(self.variables, line)
            self.skipped.append(line)
        elif word in _HARMLESS or word in (*self.variables, *self._unknown, "M_", "oo_", ""):
            self.skipped.append(line)
        else:
            raise _refusal(text)

    def _assignment(self, target: str, text: str) -> None:
        match = re.fullmatch(r"(\w+)(?:\((.*)\))?", target)
        if not match or self._runs() is None:
            raise ModelError("not a plain assignment.")
        value = matlab_value(text, self.variable)
        if match[2] is not None:
            old, places = self.variable(match[1]), positions(matlab_value(match[2], self.variable))
            old = np.zeros((1, 0)) if old is None else old
            if min(old.shape) > 1 or value.size not in (1, len(places)):
                raise ModelError("not a plain assignment.")
            whole = np.pad(old.ravel(), (0, max(places.max(initial=0) + 1 - old.size, 0)))
            whole[places] = value.ravel()
            value = whole[:, None] if len(old) > 1 else whole[None]
        self._store(match[1], value)

    def _store(self, name: str, value: Array) -> None:
        self.variables[name] = value
        self._unknown.pop(name, None)


def _refusal(text: str) -> ModelError:
    return ModelError(
        f"'{text[:50]}' is MATLAB that may change the answer, and macrodesk runs no code. "
        "Write its result into the file, or remove it."
    )
