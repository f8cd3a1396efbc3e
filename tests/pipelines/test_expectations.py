"""The two suites of Great Expectations, a desk's additions to them, and their Data Docs."""

import json
import re
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.expectations.suites import Rule, run_suite
from macrodesk.data_ingest.reading.options import ReadOptions
from macrodesk.models.combination.structural import other_record
from macrodesk.models.errors import ModelError
from macrodesk.pipelines.data.checking import check_inputs, check_with_members
from macrodesk.pipelines.data.expectations import input_rules
from macrodesk.pipelines.data.importing import import_files
from macrodesk.pipelines.data.snapshot import take_snapshot
from macrodesk.pipelines.data.summaries import import_results
from macrodesk.pipelines.errors import USER_ERRORS
from tests.helpers import ROOT, blocks

BETWEEN = 'type = "expect_column_values_to_be_between"'


def expect(desk, text):
    (desk.folder / "expectations.toml").write_text(text)


def bring(desk, series, text, **options):
    (path := desk.folder.parent / f"{series}.csv").write_text(text)
    return import_files(desk, [path], ReadOptions(series=series), **options)


def test_a_round_archives_its_results_on_real_columns_and_a_page_that_loads_nothing(
    starter_round, core
):
    results = json.loads(starter_round.read("validation.json"))
    assert results["suite_name"] == "model_inputs"
    columns = {one["expectation_config"]["kwargs"]["column"] for one in results["results"]}
    assert columns >= {name for name, v in core.recipes.variables.items() if not v.optional}
    unmet = results["statistics"]["unsuccessful_expectations"]
    assert unmet == len(starter_round.manifest.warnings)
    page = starter_round.read("validation.html").decode()
    assert "unemployment" in page
    assert not re.search(r"<(script|link|img|a)\b|https?://", page)


def test_a_desks_own_expectation_stops_a_round_and_the_error_points_to_its_page(desk, core):
    snapshot = take_snapshot(desk, core.recipes)
    rates = snapshot.inputs.table.query("variable == 'unemployment'").set_index("period")["value"]
    highest = rates.loc[2010:].nlargest(2)
    expect(
        desk,
        f"""[[model_inputs]]
        {BETWEEN}
        column = "unemployment"
        max_value = {highest.mean()}
        from = 1389
        problem = "it is <b>too</b> high"
        [[model_inputs]]
        model = "agenor"
        {BETWEEN}
        column = "of another model"
        """,
    )
    with pytest.raises(DataError, match=f"unemployment, {highest.index[0]}: it is <b>") as caught:
        check_inputs(desk, core, snapshot)
    page = Path(str(caught.value).rpartition("The Data Docs are in ")[2])
    assert page.is_relative_to(desk.folder / "validation")
    assert page.read_text().index("unemployment") < page.read_text().index("gdp")
    assert "Failure: unemployment: it is &lt;b&gt;too" in page.read_text()
    assert "<b>" not in page.read_text()
    assert not json.loads(page.with_suffix(".json").read_text())["success"]


def test_a_member_whose_data_fail_is_left_out_of_the_headline(desk, core):
    rule = 'type = "expect_column_values_to_be_null"\ncolumn = "period"\nproblem = "it is too late"'
    expect(desk, f'[[model_inputs]]\nmodel = "qpm"\n{rule}\nfrom = "2021Q1"\nto = "2021Q4"')
    checked = check_with_members(desk, core, take_snapshot(desk, core.recipes, others=core.others))
    assert "period, 2021Q1-2021Q4: it is too late" in checked.left_out["qpm"]
    assert list(desk.folder.glob("validation/model_inputs-*/validation.html"))
    member = checked.information.without(checked.left_out).others["qpm"]
    with pytest.raises(ModelError, match="its data failed validation"):
        other_record(member, core.spec.settings.headline_targets, 2021)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ('type = "expect_column_values_to_be_betwen"', "Did you mean 'expect_column_values_to_be_between'"),
        (f'{BETWEEN}\ncolumn = "cpii"\nmin_value = 0', "unknown column 'cpii'. Did you mean 'cpi'"),
        (f'{BETWEEN}\ncolumn = "cpi"\nminimum = 0', "minimum"),
        (f'{BETWEEN}\ncolumn = "cpi"', "cannot both be None"),
        (f'{BETWEEN}\ncolumn = "cpi"\nmin_value = "a"', "min_value|cannot be run"),
        (f'{BETWEEN}\ncolumn = "cpi"\nrow_condition = "cpi > 1"', "'row_condition' cannot be given"),
        (f'{BETWEEN}\ncolumn = "cpi"\nfrom = "2020Q1"', "the model is annual"),
        (f'{BETWEEN}\nmodel = "dargah"', "Did you mean 'dargahi'"),
        ('type = "unexpected_rows_expectation"', "type"),
    ],
)  # fmt: skip
def test_a_faulty_expectation_is_named(tmp_path, starter_desk, core, entry, message):
    desk = type(starter_desk)(tmp_path, starter_desk.settings)
    expect(desk, f"[[model_inputs]]\n{entry}")
    with pytest.raises(USER_ERRORS, match=rf"expectations\.toml.*model_inputs.1.*({message})"):
        run_suite("test", pd.DataFrame({"cpi": [1.0]}), input_rules(desk, core))


def test_an_expectation_of_a_whole_column_names_what_it_found():
    table = pd.DataFrame({"period": [1, 2, 3], "a": [9.0, 1.0, 2.0]}, list("xyz"))
    arguments = {"column": "a", "max_value": 1}
    rule = Rule(
        "expect_column_mean_to_be_between", arguments, "warning", "high", [("period", ">", 1)]
    )
    (unmet,) = run_suite("test", table, [rule]).unmet
    assert (list(unmet.rows), unmet.problem) == (["y", "z"], "high (it is 1.5)")


def test_incoming_values_that_fail_are_held_and_the_rest_are_stored(desk):
    expect(desk, f'[[incoming_data]]\nseries = "share"\n{BETWEEN}\nmax_value = 100\nfrom = 2019')
    rows = "2018,101\n2019,99\n2020,102\n2021,98\n"
    assert len(bring(desk, "share", rows, dry_run=True).recorded.holds) == 1
    assert not (desk.folder / "validation").exists()
    imported = bring(desk, "share", rows)
    assert list(desk.store.known(["share"])["period"]) == ["2018", "2019", "2021"]
    text = import_results(imported)
    assert "102 in 2020: expect_column_values_to_be_between is not met (max_value = 100)" in text
    (page,) = desk.folder.glob("validation/incoming_data-*/validation.html")
    assert str(page) in text
    assert "share 2020" in page.read_text()
    desk.store.decide(int(imported.recorded.holds["id"][0]), True, "checked", date.today())
    assert len(desk.store.known(["share"])) == 4
    assert bring(desk, "other", rows).recorded.holds.empty


def test_an_expectation_of_a_misspelt_series_draws_a_warning(desk):
    expect(desk, f'[[incoming_data]]\nseries = "lur"\n{BETWEEN}\nmax_value = 40')
    said = import_results(bring(desk, "other", "2020,1\n2021,2\n"))
    assert "1 checks nothing, as the desk has no series 'lur'. Did you mean 'LUR'?" in said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format =\N{NO-BREAK SPACE}1", "a no-break space"),
        ("[[model_inputs]]\r\ncolumn = “cpi”", "a typographic quotation mark"),
        ('format = "1"', "without quotation marks"),
    ],
)
def test_a_slip_of_typing_is_named(tmp_path, starter_desk, core, text, message):
    (tmp_path / "expectations.toml").write_bytes(text.encode())
    with pytest.raises(USER_ERRORS, match=message):
        input_rules(type(starter_desk)(tmp_path, starter_desk.settings), core)


def test_a_large_revision_of_a_level_that_the_model_reads_draws_a_warning(desk, core):
    code = next(series.code for series in core.recipes.series.values() if not series.is_rate)
    assert "Warning" not in import_results(bring(desk, code, "2019,100\n2020,104\n2021,108\n"))
    imported = bring(desk, code, "2019,100\n2020,105\n2021,121\n")
    assert imported.recorded.counts["revised"].sum() == 2
    assert f"{code}: 121 in 2021: it is revised by more than 10%." in import_results(imported)


def test_the_manuals_example_holds_of_the_starter_data(desk, core):
    (text,) = [text for _, text in blocks(ROOT / "docs" / "validation.md", "toml")]
    expect(desk, text)
    results = check_inputs(desk, core, take_snapshot(desk, core.recipes)).suite
    assert "expect_column_mean_to_be_between" in results.files()["validation.json"].decode()
    assert len(bring(desk, "LUR", "2020,9.6\n2021,-9\n").recorded.holds) == 1


def test_money_in_tomans_stops_a_round(desk, core, tmp_path):
    rows = "".join(f"{1385 + k},{128_400 * 1.27**k:.0f}\n" for k in range(16))
    (tmp_path / "money.csv").write_text(f"year,m2\n{rows}")
    import_files(desk, [tmp_path / "money.csv"])
    with pytest.raises(USER_ERRORS, match="Money to GDP"):
        check_inputs(desk, core, take_snapshot(desk, core.recipes))
