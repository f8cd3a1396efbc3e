"""The macro language, and the MATLAB that real model files hold."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from macrodesk.models.dynare.solving import solve_file
from macrodesk.models.errors import ModelError
from macrodesk.models.language.macros import expand
from macrodesk.models.language.modfile import parse_modfile
from tests.helpers import REFERENCE

HEAD = "var y; varexo x; parameters a; a = 2; model; y = a*x; end;\n"
TAIL = "\nshocks; var x; periods 1:3; values (v); end; simul(periods=3);"


def expanded(text, **files):
    return " ".join(" ".join(line.text for line in expand(text, {}, files.get)).split())


def path(middle, tail=TAIL):
    return solve_file(parse_modfile(HEAD + middle + tail, "m.mod")).paths["y"].tolist()


@pytest.mark.parametrize(
    ("text", "result"),
    [
        ('@#define c = ["H", "F"]\n@#for k in c\ny_@{k}\n@#endfor\n@{c[2]}', "y_H y_F F"),
        ("@#if 0\na\n@#elseif 2 > 1 && !false // why\nb\n@#else\nc\n@#endif", "b"),
        ("@#for (i, j) in (1:2)*(1:2) when i != j\n@{i}@{j}\n@#endfor", "12 21"),
        ("@#define f(x) = 2*x + \\\\\n 1\n@{f(3)} @{length(5:-2:1)} @{defined(g)}", "7 3 false"),
        ("@{[i^2 for i in 1:4 when mod(i, 2)]} @{[i in 1:3 when i > 1] - [3]}", "[1, 9] [2]"),
        ('@{"a" + "b"} @{"b" in ["a"] | ["b"]} @{1/4}', "ab true 0.25"),
        ('@#include "part"\n@{n}', "4"),
    ],
)
def test_macros(text, result):
    assert expanded(text, part="@#define n = 4") == result


@pytest.mark.parametrize(
    "text",
    [
        "@#for i in 1:1e12\n@#endfor",
        "@#for i in 1:900\n@#for j in 1:900\n@#for k in 1:900\nx\n@#endfor\n@#endfor\n@#endfor",
        '@#define s = "ab"\n@#for i in 1:99\n@#define s = s + s\n@#endfor',
        "@#define s = [1]\n@#for i in 1:99\n@#define s = [s, s]\n@#endfor\n@{s}",
        "@#define f(x) = f(x) + f(x)\n@{f(1)}",
        '@#include "part"',
    ],
)
def test_runaway_macros_are_refused(text):
    with pytest.raises(ModelError, match=r"line \d"):
        expanded(text, part='@#include "part"')


@pytest.mark.parametrize(
    ("middle", "result"),
    [
        ("v = [1 -2 3 - 1]'; % it's a column", [2, -4, 4]),
        ("v = [1;\n2; ...\n3];\nfigure; plot(v, 'r--'); disp('100% long run (x)')", [2, 4, 6]),
        ("v = zeros(3, 1); v(2) = 0.5^2\nset_param_value('a', 2*a)", [0, 1, 0]),
        ("v = 0.5.^(0:2);\nif a > 5\nv = 0*v;\nelse\na = 4;\nend", [4, 2, 1]),
        ("v = 1;\nr = rand(3);\nfor k = 1:3\nq(k) = r(k);\nend", [2, 2, 2]),
        ("verbatim;\nv = linspace(0, 1, 3);\nend;", [0, 1, 2]),
    ],
)
def test_plain_matlab_is_evaluated(middle, result):
    assert path(middle) == pytest.approx(result)


@pytest.mark.parametrize(
    ("middle", "message"),
    [
        ("v = rand(3, 1);", "line 3: v comes from MATLAB that is not run (line 2"),
        ("v = 1;\nfor k = 1:3\nv = v + 1;\nend", "v comes from MATLAB that is not run (line 4"),
        ("v = 1;\nload values", "v comes from MATLAB that is not run (line 3"),
        ("v = 1;\nM_.Sigma_e(1) = 3;", "line 3: 'M_.Sigma_e(1) = 3' is MATLAB that may change"),
        ("v = 1;\nmy_calibration", "line 3: 'my_calibration' is MATLAB"),
        ("v = 1;\nq = evalc('a');", "line 3: 'q = evalc('a')' is MATLAB"),
        ("v = 1;\nif isoctave\na = 3;\nend", "line 4: this stands in a MATLAB loop or condition"),
        ("v = 1;\ninitval_file(datafile=h);", "line 3: initval_file is not supported"),
        ("v = 1;\nv += 1;", "v comes from MATLAB that is not run (line 3"),
        ("v = 1;\ndata(file=h);", "line 3: 'data(file=h)' is MATLAB"),
        ("v = 1;\noptions_.linear = 1;", "line 3: options_.linear is not supported"),
        ("v = 1;\nSigma_e = [1];", "line 3: 'Sigma_e = [1]' is MATLAB"),
        ("v = [1 2];", "line 3: '(v)' has 2 values for 3 periods"),
    ],
)
def test_what_could_change_the_answer_is_refused(middle, message):
    with pytest.raises(ModelError, match=re.escape(message)):
        path(middle)


def test_nothing_after_the_first_solving_command_matters():
    assert path("v = 1;", TAIL + "\nM_.params(1) = 9;\ny_pos = f(oo_)'\ny = [1") == [2, 2, 2]


def test_a_homotopy_and_a_file_of_values_set_the_steady_state():
    text = (
        HEAD
        + "load_params_and_steady_state('v.txt'); homotopy_setup; x, 5; end; steady(homotopy_mode=1);"
    )
    assert solve_file(parse_modfile(text, "m.mod", {}, {"v.txt": "a 3\nx 1\n"}.get)).steady == {
        "y": 15
    }


def test_long_sums_and_deep_local_variables():
    locals_ = "".join(f"# m{k + 1} = (m{k} + m{k})/2;" for k in range(60))
    text = f"var y; model; # m0 = 2; {locals_} y = m60{' + 2 - 1' * 1000}; end;"
    assert solve_file(parse_modfile(text, "m.mod")).steady == {"y": 1002}


FILES = [
    (REFERENCE / "open_nk.mod").read_text(),
    (REFERENCE / "regions.mod").read_text().replace("N = 5", "N = 1").replace("=200", "=9"),
    HEAD + "@#define c = [1, 2]\nv = [1 @{c[2]} 3]'; v(2) = sum(v);\nif v(1)\nend" + TAIL,
]
PIECES = [*"();=@#[]{}'\"x01,:-^/*%\n.", "end;", "@#if ", "@{", "1e999", "(+1)", "var ", "nan", "²"]


@settings(max_examples=150)
@given(
    st.sampled_from(FILES),
    st.floats(0, 1),
    st.integers(0, 12),
    st.lists(st.sampled_from(PIECES), max_size=3),
)
def test_a_damaged_file_gives_a_result_or_a_clear_error(text, share, length, pieces):
    at = int(share * len(text))
    try:
        solved = solve_file(
            parse_modfile(text[:at] + "".join(pieces) + text[at + length :], "m.mod")
        )
    except ModelError as error:
        assert str(error).startswith("m.mod, ")
    else:
        assert solved.finding
