import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from macrodesk.models.dynare.setup import experiment
from macrodesk.models.dynare.solving import solve_file
from macrodesk.models.errors import ModelError
from macrodesk.models.language.expressions import scalar
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.language.modfile import parse_modfile
from tests.helpers import REFERENCE

numbers = st.integers(1, 9).map(str)
formulas = st.recursive(
    numbers,
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from("+-*"), inner).map(" ".join),
        inner.map("({})".format),
        inner.map("-{}".format),
        st.tuples(inner, numbers).map(lambda pair: f"({pair[0]}) / {pair[1]}"),
        numbers.map("{}^2".format),
    ),
    max_leaves=12,
)


@given(formulas)
def test_arithmetic_agrees_with_python(text):
    expected = eval(text.replace("^", "**"))
    assert scalar(parse_expression(text), {}) == pytest.approx(expected)


def test_power_binds_tighter_than_minus_and_takes_a_signed_exponent():
    assert scalar(parse_expression("-2^2"), {}) == -4
    assert scalar(parse_expression("2^-1*4"), {}) == 2
    assert scalar(parse_expression("exp(1d0)"), {}) == math.e


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("var y;\nmodel;\ny = yy(-1);\nend;", "line 3: unknown name 'yy'. Did you mean 'y'"),
        ("var y;\nmodel;\ny = 1 +* 2;\nend;", "line 3: cannot read"),
        ("var y z;\nmodel;\ny = 1;\nend;", "1 equations for 2 variables"),
        ("var y; parameters a;\nmodel; y = a; end;", "give a value to a"),
        ("var y;\nmodel;\ny = lgo(2.5);\nend;", "line 3: unknown function 'lgo'"),
        ("var y;\nmodel;\ny = 1;", "line 2: this block has no 'end;'"),
        ("@#for i in 1:1e9\n@#endfor", "macros expand to over"),
    ],
)
def test_faults_name_the_file_and_line(text, message):
    with pytest.raises(ModelError, match=r"^m\.mod, ") as error:
        solve_file(parse_modfile(text, "m.mod"))
    assert message in str(error.value)


GROWTH = (REFERENCE / "growth.mod").read_text()


@given(st.integers(0, len(GROWTH)), st.integers(0, 12), st.text("();=@#[]'x1,:-\n", max_size=3))
def test_a_damaged_file_gives_a_model_or_a_clear_error(position, length, insert):
    try:
        problem = experiment(
            parse_modfile(GROWTH[:position] + insert + GROWTH[position + length :], "g.mod")
        )
    except ModelError as error:
        assert str(error).startswith("g.mod")
    else:
        assert problem.first == 1
