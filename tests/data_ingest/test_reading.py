import csv
import io
from datetime import date, datetime

import duckdb
import jdatetime
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading import grids
from macrodesk.data_ingest.reading.files import read_content, read_file
from macrodesk.data_ingest.reading.options import MAX_BYTES, ReadOptions

TODAY = date(2026, 12, 20)
CLEAN = {"2021": 1234.5, "2022": -7.25, "2023": 12.0}


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_content(content, "f.csv", ReadOptions(**options), TODAY).observations


def values(content, **options):
    table = read(content, **{"series": "x", **options})
    return table[table["status"] == "observed"].set_index("period")["value"].to_dict()


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        "2021,1234.5\n2022,-7.25\n2023,12\n",
        'YEAR , Value\r\n2021,"1,234.5"\r\n\r\n2022,(7.25)\r\n2023, 12 \r\n2024,..\r\n',
        "Prices\nUnit: index\n\nyear;value\n2021;1.234,5\n2022;-7,25\n2023;12\n\nSource: CBI, 2024",
        "year\tx\tnote\n2021/22\t1 234,5\t\n2022/23\t−7,25\trevised\n2023/24\t12*\t\nTotal\t1239,25\t\n",
        "سال،مقدار\n۱۴۰۰،۱٬۲۳۴٫۵\n١٤٠١،-۷/۲۵\n۱۴۰۲،۱۲\n",
        "سال,نرخ تورم\n1400,1234.5\n1401,-7.25\n1402,12\n".encode("windows-1256"),
        "year,x\n2021,1234.5\n2022,-7.25\n2023,12\n".encode("utf-16"),
        "year,x\n2021,1234.5\n2022,-7.25\n2023,12\n".encode("utf-16-be"),
        "sep=|\nyear|x\n2023|12\n2022|-7.25\n2021|1.2345E+03\n",
        "series,2021,2022,2023\nx,1234.5,-7.25,12\n",
        "Year,2021 [YR2021],2022 [YR2022],2023 [YR2023]\nx,1234.5,-7.25,12\n",
        ",year,x\n0,2021,1234.5\n1,2022,-7.25\n2,2023,12\n",
        "DATE,x\n2021-01-01,1234.5\n2022-01-01,-7.25\n2023-01-01,12\n2024-01-01,.\n",
        "observation_date,x\n2021-01-01,1234.5\n2022-01-01,-7.25\n2023-01-01,12\n2024-01-01,\n",
        workbook(
            [["Notes"]],
            [
                ["Title"],
                [],
                [None, "year", "x"],
                [None, 2021, 1234.5],
                [None, 2022.0, "-7,25"],
                [None, "2023", 12],
            ],
        ),
        workbook([["date", "x"], *([datetime(int(y), 12, 31), v] for y, v in CLEAN.items())]),
    ],
    ids=lambda content: repr(content)[:30] if content[:2] != b"PK" else "workbook",
)
def test_an_ordinary_file_reads_like_a_clean_one(content):
    assert values(content) == CLEAN


def test_parquet(tmp_path):
    path = tmp_path / "x.parquet"
    duckdb.sql(
        "SELECT * FROM (VALUES (2021, 1234.5), (2022, -7.25), (2023, 12)) t(year, x)"
    ).write_parquet(str(path))
    assert values(path.read_bytes()) == CLEAN


def test_values_that_look_like_years_stay_values():
    assert values("2001,1990\n2002,1995\n2003,2001\n") == {"2001": 1990, "2002": 1995, "2003": 2001}
    wide = read("year,a,b,c\n2001,1990,1991,1992\n2002,1400,1401,1402\n")
    assert sorted(wide["value"]) == [1400, 1401, 1402, 1990, 1991, 1992]


@pytest.mark.parametrize(
    ("written", "stored"),
    [
        ("۱۴۰۲", "2023"),
        ("FY2023/24", "2023"),
        ("1937-1938", "1937"),
        ("Q3 1990", "1990Q3"),
        ("1369Q1", "1990Q2"),
        ("زمستان ۱۳۶۹", "1991Q1"),
        ("2000-M01", "2000M01"),
        ("Jan 1990", "1990M01"),
        ("1399/10", "2021M01"),
        ("فروردین ۱۴۰۰", "2021M04"),
        ("1402/01/15", "2023-04-04"),
        ("15.04.2023", "2023-04-15"),
        ("04/15/2023", "2023-04-15"),
        ("15-Apr-2023", "2023-04-15"),
    ],
)
def test_periods(written, stored):
    assert values(f"period,value\n{written},1\n") == {stored: 1}


def test_a_split_year_among_months_is_a_month_and_columns_can_share_a_period():
    assert list(values("date,x\n2011-11,1\n2011-12,2\n")) == ["2011M11", "2011M12"]
    assert list(values("year,quarter,x\n2011,4,1\n2012,1,2\n,2,3\n")) == [
        "2011Q4",
        "2012Q1",
        "2012Q2",
    ]


@given(st.dates(date(1930, 1, 2), date(2026, 1, 1)))
def test_a_solar_hijri_day_comes_back_as_its_gregorian_day(day):
    written = jdatetime.date.fromgregorian(date=day).strftime("%Y/%m/%d")
    assert list(values(f"date,x\n{written},1\n", frequency="daily")) == [day.isoformat()]


@given(
    st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=6),
    st.sampled_from(",;\t"),
    st.sampled_from([",.", ".,", " ,", "٬٫"]),
)
def test_numbers_survive_any_convention(cents, separator, marks):
    text = io.StringIO()
    rows = [
        (year, f"{c / 100:,.2f}".translate(str.maketrans(",.", marks)))
        for year, c in enumerate(cents, 1990)
    ]
    csv.writer(text, delimiter=separator).writerows([("year", "x"), *rows])
    assert list(values(text.getvalue()).values()) == [c / 100 for c in cents]


@given(
    st.one_of(st.binary(max_size=60), st.text('0129,;."\n-/Q[{<year', max_size=60).map(str.encode))
)
def test_any_bytes_give_values_or_a_clear_error(content):
    try:
        assert len(read(b"year,x\n2000,1\n" * (len(content) % 2) + content, series="x"))
    except DataError as error:
        assert str(error).startswith("f.csv: ")


@pytest.mark.parametrize(
    ("content", "message", "option", "expected"),
    [
        (
            "year;x\n2021;1,234\n",
            "line 2: '1,234' may be 1234 or 1.234. Give --decimal",
            {"decimal": "comma"},
            {"2021": 1.234},
        ),
        ("year;x\n2021;1.234\n", "--decimal", {"decimal": "comma"}, {"2021": 1234}),
        ("date,x\n03/02/2024,1\n", "--date-order", {"date_order": "dmy"}, {"2024-02-03": 1}),
        ("date,x\n2011-12,1\n", "--frequency", {"frequency": "annual"}, {"2011": 1}),
        ("date,x\n2024-01-01,1\n", "--frequency", {"frequency": "quarterly"}, {"2024Q1": 1}),
        (
            workbook([["year", "x"], [2021, 1]], [["year", "x"], [2021, 2]]),
            "--sheet",
            {"sheet": "Sheet2"},
            {"2021": 2},
        ),
    ],
    ids=range(6),
)
def test_an_ambiguous_file_names_the_option_that_settles_it(content, message, option, expected):
    with pytest.raises(DataError) as error:
        values(content)
    assert message in str(error.value)
    assert values(content, **option) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("year,value\n2021,1\n", "Give --series NAME"),
        ("year,x\n2021,1\n2022,1O\n", "line 3: '1O' is no number"),
        ("year,x\n2021,1\n2O22,2\n2023,3\n", "line 3: '2O22' is no period"),
        ("year,x\n2021,1\n2021,2\n", "lines 2 and 3: x has two values for 2021"),
        ("year,x\n2021,1,5\n2022,2,5\n", "line 2 has a number under no heading"),
        ("year;x\n2021;1,5\n2022;2.5\n", "a decimal comma"),
        ("date,x\n2023-02-30,1\n", "no such day"),
        ("series,year,sex,value\nx,2021,m,1\nx,2021,f,2\n", "They differ in column 'sex' (m, f)"),
        ("<!DOCTYPE html><html>Maintenance</html>", "web page"),
        ("a,b\nc,1\n", "no time series"),
        (b"PK\x03\x04broken", "cannot be opened"),
        ("", "empty"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(content, message):
    with pytest.raises(DataError) as error:
        read(content)
    assert message in str(error.value)


def sdmx(*series):
    body = "".join(
        f'<Series COUNTRY="IRN" INDICATOR="CPI" {extra}><Obs TIME_PERIOD="2000-M01" OBS_VALUE="{v}"/></Series>'
        for extra, v in series
    )
    return f'<m:StructureSpecificData xmlns:m="m"><m:DataSet>{body}</m:DataSet></m:StructureSpecificData>'


def test_an_imf_hidden_dimension_is_named():
    assert values(sdmx(('COICOP="_T"', 1.5))) == {"2000M01": 1.5}
    with pytest.raises(DataError, match=r"dimension COICOP \(_T, CP01\)"):
        read(sdmx(('COICOP="_T"', 1.5), ('COICOP="CP01"', 2.5)))


def test_projections_and_unfinished_years_are_kept_out_of_the_history():
    imf = "ISO\tWEO Subject Code\t2019\t2020\t2021\tEstimates Start After\nIRN\tLUR\t1.5\t2\t3\t2020\n"
    assert values(imf) == {"2019": 1.5, "2020": 2}
    assert values("year,x\n2025,1\n2026,2\n") == {"2025": 1}


def test_limits_refuse_at_once(tmp_path, monkeypatch):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(DataError, match="over 500 MB"):
        read_file(tmp_path / "big.csv", ReadOptions(), TODAY)
    monkeypatch.setattr(grids, "MAX_ROWS", 5)
    with pytest.raises(DataError, match="over 5 rows"):
        read("2000,1\n" * 6)


@pytest.mark.parametrize(
    ("name", "country", "series", "period", "value", "status"),
    [
        (
            "API_NY.GDP.MKTP.KN_DS2_en_csv_v2_126181.csv",
            "IRN",
            "NY.GDP.MKTP.KN",
            "1962",
            1.01125231051558e15,
            "observed",
        ),
        ("dbnomics_chelem.json", "", "AES.AES.CAT.BA", "1968", 3.769449376, "observed"),
        ("fred_CPIAUCSL.csv", "", "CPIAUCSL", "2025M11", 325.063, "observed"),
        ("fred_GDPC1.csv", "", "GDPC1", "1947Q2", 2176.892, "observed"),
        ("imf_datamapper_PCPIPCH.json", "IRN", "PCPIPCH", "2024", 32.5, "observed"),
        ("imf_datamapper_PCPIPCH.json", "IRN", "PCPIPCH", "2025", 50.9, "projection"),
        ("imf_sdmx21_weo.xml", "SVK", "NGDP_R", "2018", 94.669, "observed"),
        (
            "iran_balance_of_payments_fa.csv",
            "",
            "تراز حساب جاری - میلیون دلار",
            "2020",
            -708,
            "observed",
        ),
        ("iran_cpi_by_decile_fa.csv", "", "کل کشور", "2021M01", 2857, "observed"),
        ("iran_inflation_solar_hijri.xlsx", "", "Inflation Rate %", "2013", 34.7, "observed"),
        (
            "iran_stock_trading_fa.csv",
            "",
            "تعداد سهام معامله شده - هزار سهم",
            "1996",
            901768,
            "observed",
        ),
        ("weo_2008_10_utf16.xls", "IRN", "NGDP_RPCH", "2008", 5.507, "projection"),
        ("weo_2016_10_utf16.xls", "IRN", "NID_NGDP", "1998", 32.888, "observed"),
        ("weo_2024_10_decimal_comma.xls", "IRN", "NGDP_RPCH", "2022", 3.777, "observed"),
        ("weo_2024_10_decimal_comma.xls", "IRN", "NGDP_R", "2024", 17227500.53, "projection"),
        (
            "worldbank_api_cpi_page1.json",
            "IRN",
            "FP.CPI.TOTL.ZG",
            "2025",
            42.1712244965444,
            "observed",
        ),
        (
            "worldbank_api_cpi_page2.json",
            "IRN",
            "FP.CPI.TOTL.ZG",
            "1975",
            12.8791818338341,
            "observed",
        ),
        ("worldbank_api_official_rate.json", "IRN", "PA.NUS.FCRF", "2023", 42000, "observed"),
    ],
)
def test_real_provider_files(shared, name, country, series, period, value, status):
    table = read_file(shared / "data" / "provider_files" / name, ReadOptions(), TODAY).observations
    row = table.set_index(["country", "series", "period"]).loc[country, series, period]
    assert (row["value"], row["status"]) == (pytest.approx(value, rel=1e-14), status)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("worldbank_api_error.json", "Invalid value"),
        ("imf_sdmx30_gfs.json", "every value is missing"),
        ("iran_hormozgan_supply_use_1399_fa.xlsx", "no time series"),
    ],
)
def test_other_provider_files_are_refused_with_the_reason(shared, name, reason):
    with pytest.raises(DataError, match=reason):
        read_file(shared / "data" / "provider_files" / name, ReadOptions(), TODAY)


def test_an_sdmx_json_reply_with_a_value_in_it(shared):
    text = (shared / "data" / "provider_files" / "imf_sdmx30_gfs.json").read_text()
    assert read(text.replace('"1":[null', '"1":["2.5"'))[
        ["country", "series", "period", "value"]
    ].to_numpy().tolist() == [["ABW", "G23_T", "1973", 2.5]]


def test_a_damaged_utf8_file_is_refused_and_not_read_as_another_encoding():
    from macrodesk.data_ingest.reading.text import decode

    with pytest.raises(DataError, match="line 3 is not utf-8"):
        decode("سال,تورم\n1400,40\n".encode() + b"1401,4\xff6\n")
