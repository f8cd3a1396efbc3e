"""Parameter values, and the MATLAB lines of a model file that bear on them.

Plain assignments are computed. A line that cannot be is skipped, and whatever it assigns becomes
unknown: using that is an error. A line that might change the model in any other way is refused.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from macrodesk.models.aliases import Array
from macrodesk.models.errors import ModelError, require
from macrodesk.models.language.commands import HARMLESS_FIELDS, HARMLESS_WORDS, OBEYED_FIELDS
from macrodesk.models.language.folder import SAVE_ONCE, Folder
from macrodesk.models.language.lines import Line, at_line, numbered, split_outside_brackets
from macrodesk.models.language.loading import LOAD, copied_range, loaded
from macrodesk.models.language.matlab_values import matlab_value, positions
from macrodesk.models.language.options import Options
from macrodesk.models.language.statements import QUOTED, Statements, first_word

_HARMLESS = frozenset(
    """addpath annotation area assert axes axis bar beep box cd cla clc clear clearvars clf close
    colormap csvwrite datatomfile dbstop delete diary disp display dlmwrite drawnow dynare_version
    dyntable dyn_latex_table dyn_saveas echo fclose figure format fprintf gcf global grid hist
    histogram hold legend line linkaxes mkdir more orient path pause pkg plot print printf rand randn
    rng rmpath save saveas scatter set set_dynare_seed sgtitle skipline sprintf subplot suptitle surf
    text tic title toc warning who whos xlabel xlim xlswrite ylabel ylim zlabel""".split()
)
_DANGEROUS = re.compile(r"\b(eval|evalc|evalin|assignin|feval|run|stoch_simul|simult_|resol)\s*\(")
_SIDE_EFFECTS = re.compile(
    r"\b(set_param_value|set_shock_stderr_value|assignin|evalin)\b"
    r"|\bglobal\b(?s:.*)\b(M_|oo_|options_)\.[^=\n;]*=(?!=)"
)
_DYNARE_STATE = {"M_", "oo_", "options_", "estim_params_", "bayestopt_", "ys0_", "ex0_"}
_ASSIGNMENT = re.compile(r"(\[[\w\s,~.()]*\]|\w+(?:\s*[({.][^=]*)?)\s*=(?!=)(.*)", re.DOTALL)
_UPDATE = re.compile(r"\w[\w.]*(?:\(.*\))?\s*(?:[-+*/^]=|\+\+|--)")
_SET_PARAMETER = re.compile(r"set_param_value\s*\(\s*['\"](\w+)['\"]\s*,(.*)\)")
_BY_NAME = re.compile(
    r"\bget_param_by_name\('(\w+)'\)|\bM_\.params\((?:strmatch\('(\w+)',\s*M_\.param_names,"
    r"\s*'exact'\)|strcmp\('(\w+)',\s*M_\.param_names\))\)"
)
# What to write in the place of a statement that starts so.
_INSTEAD = {
    "oo_.endo_simul": "Give the initial values in histval, and the final ones in endval.",
    "oo_.exo_simul": "Give these values in a shocks block, with periods and values.",
    **dict.fromkeys(
        ("M_.Sigma_e", "Sigma_e", "set_shock_stderr_value"), "Give the sizes in a shocks block."
    ),
}
_OPENERS = ("if", "for", "parfor", "while", "switch", "try")
_DEEPEST_SCRIPT = 10


@dataclass
class _Branch:
    """`runs` is `None` where we cannot tell whether, or how often, MATLAB would run it."""

    line: Line
    runs: bool | None
    taken: bool | None
    opening: str


class Workspace:
    """As in Dynare, MATLAB's variables are apart from the model's parameters.

    A field of a structure is a variable with a dot in its name.
    """

    def __init__(self, parameters: Sequence[str] = (), folder: Folder | None = None) -> None:
        self.declared, self._folder = parameters, folder
        self.parameters: dict[str, float] = {}
        self.parameter_changes = 0
        self.variables: dict[str, Array] = {}
        self.options = Options(self.number)
        self.skipped: list[Line] = []
        self._unknown: dict[str, tuple[Line, str]] = {}
        self._branches: list[_Branch] = []
        self._unread = ""
        self._depth = 0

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
        return _single(self.matrix(text, also), text)

    def assign(self, name: str, value: float) -> None:
        self._change({name: value})
        self._store(name, np.array([[value]]))

    def variable(self, name: str) -> Array | None:
        for key in (name, name.partition(".")[0]):
            if key in self._unknown:
                line, text = self._unknown[key]
                raise ModelError(
                    f"{name} comes from MATLAB that is not run ({line.place}: '{text[:40]}'). "
                    f"{self._unread}Write its value into the file. {SAVE_ONCE}"
                )
        if name in ("M_.params", "M_.param_nbr"):
            values = [[self.parameters.get(p, np.nan)] for p in self.declared]
            return np.array(values if name == "M_.params" else [[len(values)]], dtype=float)
        return self.variables.get(name)

    def explain(self, error: ModelError) -> ModelError:
        """Add to a fault that a file could not be loaded, as that may be its cause."""
        if self._unread not in str(error):
            error.args = (f"{error} {self._unread.strip()}",)
        return error

    def run(self, line: Line) -> None:
        for text in filter(None, split_outside_brackets(self._numbered(line.text), ";,")):
            if not self._controls(text, line) and self._runs() is not False:
                self._statement(text, line)

    def run_script(self, text: str, file: str = "") -> None:
        statements = Statements(numbered(text, file))
        while statements:
            with at_line(line := statements.matlab()):
                self.run(line)

    def _numbered(self, text: str) -> str:
        """Write the usual ways of finding a parameter by its name as `M_.params(k)`."""

        def by_number(match: re.Match[str]) -> str:
            name = match[1] or match[2] or match[3]
            known = name in self.declared
            return f"M_.params({self.declared.index(name) + 1})" if known else match[0]

        return _BY_NAME.sub(by_number, text)

    def _runs(self) -> bool | None:
        states = [branch.runs for branch in self._branches]
        return False if False in states else None if None in states else True

    def _controls(self, text: str, line: Line) -> bool:
        word = first_word(text)
        rest = text[len(word) :].strip()
        if word in _OPENERS:
            holds = self._condition(rest) if word == "if" else None
            self._branches.append(_Branch(line, holds, holds, text))
            if word in ("for", "parfor"):
                self._unknown[first_word(rest.lstrip("( "))] = line, text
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
        word, bare = first_word(text), re.sub(QUOTED, "", text)
        match = _ASSIGNMENT.fullmatch(text)
        # In `f(a=1)` the sign is inside a call.
        assignment = match if match and match[1].count("(") == match[1].count(")") else None
        target = assignment[1].strip() if assignment else ""
        targets = re.findall(r"(?:^|[\[,\s])(\w+)", target) if word == "" else [word]
        if self._copies_by_name(text):
            return
        if _DANGEROUS.search(bare) or any(map(self._has_side_effects, re.findall(r"\w+", bare))):
            raise _refusal(text)
        if setting := _SET_PARAMETER.fullmatch(text):
            name = require(setting[1], self.declared, "parameter")
            if self.is_reached():  # unlike `M_.params(k) = ...`, this sets the MATLAB variable too
                self.assign(name, _single(matlab_value(setting[2], self.variable), setting[2]))
        elif assignment and (cell := re.fullmatch(r"M_\.params\s*(?:\((.+)\))?", target)):
            self._set_parameters(self._parameters_at(cell[1] or ":"), assignment[2])
        elif assignment and target.startswith("options_."):
            self._set_option(target.removeprefix("options_."), assignment[2], line)
        elif (assignment or _UPDATE.match(text)) and {*_DYNARE_STATE, "Sigma_e"} & set(targets):
            raise _refusal(text)
        elif loading := LOAD.fullmatch(text):
            self._load(loading, line)
        elif assignment or _UPDATE.match(text):
            try:
                self._assignment(target, assignment[2] if assignment else "")
            except ModelError:
                field = re.match(r"[\w.]*\w", text)
                self._unknown |= dict.fromkeys([field[0]] if field else targets, (line, text))
                self.skipped.append(line)
        elif self._is_script(word) and text == word:
            self._run_file(f"{word}.m")
        elif self._only_shows(word):
            if word == "cd" and self._folder:
                self._folder, self._unread = None, f"No file is read after cd ({line.place}). "
            self.skipped.append(line)
        else:
            raise _refusal(text)

    def _only_shows(self, word: str) -> bool:
        shown = (*self.variables, *self._unknown, "M_", "oo_", "options_", "")
        doubtful = word == "error" and self._runs() is None
        return word in _HARMLESS or doubtful or word in (name.partition(".")[0] for name in shown)

    def _program(self, word: str) -> str:
        """The text of the MATLAB file that a word calls, if it lies beside the model."""
        folder, name = self._folder, f"{word}.m"
        return (
            folder.text(name) if folder and word not in self.variables and folder.has(name) else ""
        )

    def _is_script(self, word: str) -> bool:
        text = self._program(word)
        return bool(text) and not re.search(r"^\s*function\b", text, re.MULTILINE)

    def _has_side_effects(self, word: str) -> bool:
        return bool(_SIDE_EFFECTS.search(self._program(word))) and not self._is_script(word)

    def _run_file(self, name: str) -> None:
        if self._depth >= _DEEPEST_SCRIPT:
            raise ModelError(f"{name} runs itself.")
        self._depth += 1
        self.run_script(self._program(name.removesuffix(".m")), name)
        self._depth -= 1

    def _parameters_at(self, index: str) -> list[str]:
        if index.strip() == ":":
            return [name for name in self.declared if name.isidentifier()]
        places = positions(matlab_value(index, self.variable))
        if places.max(initial=0) >= len(self.declared):
            raise ModelError(f"the model has only {len(self.declared)} parameters.")
        return [self.declared[place] for place in places]

    def _set_parameters(self, names: Sequence[str], text: str) -> None:
        if self.is_reached():
            values = matlab_value(text, self.variable).ravel("F").tolist()
            if len(values) != len(names):
                raise ModelError(f"'{text.strip()[:40]}' must have {len(names)} value(s).")
            self._change(dict(zip(names, values, strict=True)))

    def _copies_by_name(self, text: str) -> bool:
        """Carry out the whole of a loop that gives each parameter the variable of its name."""
        if not self._branches or not all(branch.runs for branch in self._branches[:-1]):
            return False
        sources = {name: source for name, (_, source) in self._unknown.items()}
        if not (numbers := copied_range(text, self._branches[-1].opening, sources)):
            return False
        for parameter in self._parameters_at(numbers):
            self._change({parameter: _single(matlab_value(parameter, self.variable), parameter)})
        return True

    def _set_option(self, field: str, text: str, line: Line) -> None:
        outer = set(accumulate(re.findall(r"\w+", field), "{}.{}".format))
        if field in OBEYED_FIELDS:
            if self.is_reached():
                value = _single(matlab_value(text, self.variable), text)
                self.options.set({OBEYED_FIELDS[field]: f"{value:.17g}"}, line)
        elif HARMLESS_FIELDS & outer or any(word in field for word in HARMLESS_WORDS):
            self.skipped.append(line)
        else:
            raise ModelError(
                f"options_.{field} is not supported, and may change the answer. Remove the line, "
                "or give the option to its command."
            )

    def _load(self, statement: re.Match[str], line: Line) -> None:
        """MATLAB's `load`. If it fails, any variable may have changed."""
        try:
            if self._folder is None or self._runs() is None:
                raise ModelError("it cannot be followed here.")
            found = loaded(statement, self._folder)
        except ModelError as error:
            self._unread = self._unread or f"The load of {line.place} failed: {error} "
            changed = [statement[1]] if statement[1] else self.variables
            self._unknown |= dict.fromkeys(changed, (line, line.text))
            self.skipped.append(line)
            return
        roots = {key.partition(".")[0] for key in found}
        if state := _DYNARE_STATE & roots:
            raise ModelError(f"this replaces Dynare's {min(state)}. {SAVE_ONCE}")
        for root in roots:
            self._forget(root)
        self.variables |= found

    def _assignment(self, target: str, text: str) -> None:
        match = re.fullmatch(r"([\w.]+)\s*(?:\((.*)\))?", target)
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

    def _change(self, values: Mapping[str, float]) -> None:
        self.parameters.update(values)
        self.parameter_changes += 1

    def _forget(self, name: str) -> None:
        for known in (self.variables, self._unknown):
            for key in [key for key in known if key.partition(".")[0] == name]:
                del known[key]

    def _store(self, name: str, value: Array) -> None:
        self.variables[name] = value
        self._unknown.pop(name, None)


def _single(value: Array, text: str) -> float:
    if value.size != 1:
        raise ModelError(f"'{text.strip()[:40]}' is not a single number.")
    return float(value.item())


def _refusal(text: str) -> ModelError:
    advice = next(
        (advice for start, advice in _INSTEAD.items() if text.startswith(start)),
        f"Write its result into the file, or remove it. {SAVE_ONCE}",
    )
    return ModelError(
        f"'{text[:50]}' is MATLAB that may change the answer, and macrodesk runs no code. {advice}"
    )
