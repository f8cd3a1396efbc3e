"""MATLAB's `load`, and the usual loop that copies what it loads to the parameters."""

import re
from collections.abc import Mapping
from pathlib import PurePosixPath

import numpy as np

from macrodesk.models.aliases import Array
from macrodesk.models.errors import ModelError
from macrodesk.models.language.folder import Folder
from macrodesk.models.language.lines import split_outside_brackets
from macrodesk.models.language.statements import QUOTED

# Its groups are the variable assigned, the arguments of a call, and the words of a command.
LOAD = re.compile(r"(?:(\w+)\s*=\s*)?load\b\s*(?:\((.*)\)|([^=]*))")
_COPY = re.compile(
    r"eval\(\['M_\.params\(\w+\)=',?(.+?),?(?:';')?\]\)"
    r"|M_\.params\(\w+\)=eval\((.+)\)|set_param_value\((.+),eval\(\3\)\)"
)
_NAME_OF_PARAMETER = r"(\w+=)?((deblank|char|strtrim)\()*M_\.param_names[({]%s(,:|,1)?[)}]\)*"


def loaded(statement: re.Match[str], folder: Folder) -> dict[str, Array]:
    """The variables that a statement matched by `LOAD` sets."""
    target, called, words = statement.groups()
    items = split_outside_brackets(called or words or "", "," if called else " \t")
    names = [name for item in items if (name := item.strip("'\"")) and name[0] != "-"]
    if not names or (called and not all(re.fullmatch(QUOTED, item) for item in items)):
        raise ModelError("its arguments are not plain text.")
    found = folder.saved(names[0])
    if isinstance(found, np.ndarray):
        return {target or re.sub(r"\W", "_", PurePosixPath(names[0]).stem): found}
    wanted = "|".join(re.escape(name).replace(r"\*", r"\w*") for name in names[1:]) or ".*"
    return {
        f"{target}.{key}" if target else key: value
        for key, value in found.items()
        if re.fullmatch(wanted, key.partition(".")[0])
    }


def copied_range(statement: str, opening: str, sources: Mapping[str, str]) -> str:
    """The parameters' numbers, if a statement gives each the variable of its name; else nothing.

    `opening` starts the block that holds it, and `sources` has the statement that set each variable.
    """
    copy = _COPY.fullmatch("".join(statement.split()))
    loop = re.fullmatch(r"for\s+(\w+)\s*=(.+)", opening)
    if not copy or not loop or set(re.findall(r"M_\.params\((\w+)\)", copy[0])) - {loop[1]}:
        return ""
    name = copy[1] or copy[2] or copy[3]
    picks = re.fullmatch(_NAME_OF_PARAMETER % loop[1], "".join(sources.get(name, name).split()))
    return loop[2].replace("M_.param_names", "M_.params") if picks else ""
