"""Files as offices, banks and vendors lay them out. The figures are made up; the layouts are theirs."""

import io
import json
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.files import read_content, read_file
from macrodesk.data_ingest.reading.options import ReadOptions

TODAY = date(2026, 12, 20)
CASES = Path(__file__).parent / "cases"
MARKS = {"observed": "", "projection": "f", "estimate": "e"}


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_content(content, "f.csv", ReadOptions(**options), TODAY)


def summary(reading):
    """'x 2020=1 2021=2f; y ...', where f marks a projection and e an estimate."""
    table = reading.observations.sort_values("period")
    return "; ".join(
        " ".join(
            [
                "/".join(filter(None, name)),
                *(f"{r.period}={r.value:.10g}{MARKS[r.status]}" for r in rows.itertuples()),
            ]
        )
        for name, rows in table.groupby(["country", "series"])
    )


def quarters(first_year, first_quarter):
    places = range(4 * first_year + first_quarter - 1, 4 * first_year + first_quarter + 11)
    return " ".join(f"{k // 4}Q{k % 4 + 1}={1100 + 100 * n}" for n, k in enumerate(places))


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "status_column.csv": "IRN/cpi 2019=192.2 2020=262.3 2021=367.5 2022=500f 2023=650f",
        "status_row.csv": "cpi 2020=100 2021=140 2022=205 2023=290f 2024=380f",
        "imf_no_last_actual.xml": "IRN/NGDP_RPCH 2024=3.7 2025=0.6f 2026=1.1f",
        "imf_portal_scale.csv": "IRN/NGDP_R 2021=70939155 2022=74027000 2023=77974380 2024=80830675",
        "two_calendars.csv": "Close 2022-03-02=260000 2022-03-05=261000 2022-03-09=262000 2022-03-14=263000 2022-03-16=264000 2022-11-01=340000 2022-11-15=350000",
        "flagged_cells.tsv": "A,PC,DE 2020=0.4 2021=3.2 2022=8.7 2023=6; A,PC,FR 2020=0.5 2021=2.1 2022=5.9 2023=5.7; A,PC,IT 2020=-0.1 2021=1.9 2022=8.7 2023=5.9",
        "uncomputed_formulas.xlsx": "cpi 2019=100 2020=136 2021=191 2022=278; m2 2019=24000 2020=34000",
        "two_tables.csv": "cpi 2018=142.8 2019=192.2 2020=262.3 2021=367.5; m2 2019=24000 2020=34000 2021=48000 2022=63000",
        "rows_under_header.csv": "CPI 2020Q1=50 2020Q2=51 2020Q3=52 2020Q4=53 2021Q1=54; GDP 2020Q1=100 2020Q2=101 2020Q3=102 2020Q4=103 2021Q1=104",
        "dates_on_the_right.csv": "Close Price 2023-06-04=497400 2023-06-05=498200 2023-06-06=500000 2023-06-07=501000; Open Price 2023-06-04=497000 2023-06-05=497500 2023-06-06=498000 2023-06-07=500100",
        "quarters_as_months.csv": f"m2 {quarters(2020, 1)}",
        "fiscal_year_ends.csv": "m2 2019=24000 2020=34000 2021=48000 2022=63000",
        "numbered_quarters.csv": f"m2 {quarters(2021, 2)}",
    }.items(),
    ids=lambda text: text[:20],
)
def test_the_hard_cases(name, expected):
    assert summary(read_file(CASES / name, ReadOptions(), TODAY)) == expected


def sdmx(series, dataset=""):
    return f'<m:StructureSpecificData xmlns:m="m"><m:DataSet {dataset}>{series}</m:DataSet></m:StructureSpecificData>'


# A bar stands for the end of a line.
EXPORTS = {
    "ONS": (
        "Title,CPI INDEX|CDID,D7BT|Source dataset ID,MM23|PreUnit,|Unit,Index|Release date,20-11-2024|Next release,18 December 2024|Important notes,|2022,121.7|2023,130.5|2023 Q4,132.0|2024 JAN,131.5",
        "D7BT 2022=121.7 2023=130.5 2023Q4=132 2024M01=131.5",
    ),
    "Federal Reserve": (
        "Series Description,Ten years,Two years|Unit:,Percent,Percent|Multiplier:,1,1|Currency:,NA,NA|Unique Identifier: ,H15/A,H15/B|Time Period,A.B,B.B|2024-01-04,4.7,4.2|2024-01-05,ND,4.3",
        "A.B 2024-01-04=4.7; B.B 2024-01-04=4.2 2024-01-05=4.3",
    ),
    "ABS": (
        ",GDP,Prices|Unit,$ Millions,Index|Series Type,Trend,Original|Frequency,Quarter,Quarter|Collection Month,3,3|Series Start,1959-09-01,1972-09-01|Series End,2020-09-01,2020-09-01|No. Obs,245,193|Series ID,A23X,A24Y|2020-06-01,5,7|2020-09-01,6,8",
        "A23X 2020Q2=5 2020Q3=6; A24Y 2020Q2=7 2020Q3=8",
    ),
    "BLS long": (
        "Series ID,Year,Period,Label,Value|CU0,2023,M11,2023 Nov,307.1|CU0,2023,M12,2023 Dec,306.7|CU0,2023,M13,2023 Ann,304.7",
        "CU0 2023=304.7 2023M11=307.1 2023M12=306.7",
    ),
    "Bundesbank": (
        ",BB.X,BB.X_FLAGS|,Long title,|unit,EUR,|unit multiplier,Billions,|last update,2024-05-01 10:00:00,|2024-01,1.5,|2024-02,.,No value available|2024-03,1.7,Provisional value|2024-04,1.8,Estimated value",
        "BB.X 2024M01=1.5 2024M03=1.7 2024M04=1.8f",
    ),
    "ECB portal": (
        "DATE,TIME PERIOD,HICP (ICP.M)|2024-01-31,2024Jan,2.8|2024-02-29,2024Feb,2.6",
        "HICP (ICP.M) 2024M01=2.8 2024M02=2.6",
    ),
    "ECB SDMX": (
        "KEY,FREQ,REF_AREA,ICP_ITEM,TIME_PERIOD,OBS_VALUE,OBS_STATUS,OBS_CONF,DECIMALS|ICP.M.DE.0,M,DE,0,2024-01,3.1,A,F,1|ICP.M.DE.0,M,DE,0,2024-02,2.7,E,F,1",
        "DEU/ICP.M.DE.0 2024M01=3.1 2024M02=2.7f",
    ),
    "Eurostat SDMX": (
        "DATAFLOW,LAST UPDATE,freq,unit,coicop,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG,CONF_STATUS|E:P(1.0),06/02/26 23:00:00,A,RCH,CP00,ES,2022,8.3,be,|E:P(1.0),06/02/26 23:00:00,A,RCH,CP00,ES,2023,3.4,p,|E:P(1.0),06/02/26 23:00:00,A,RCH,CP01,EL,2023,11.4,f,",
        "ESP/RCH.CP00 2022=8.3e 2023=3.4; GRC/RCH.CP01 2023=11.4f",
    ),
    "BIS with labels": (
        "FREQ:Frequency,REF_AREA:Reference area,UNIT_MEASURE:Unit,TIME_PERIOD:Time period,OBS_VALUE:Observation Value,OBS_STATUS:Observation Status|A: Annual,IR: Iran,628: Index,2022,5,A: Normal value|A: Annual,IR: Iran,628: Index,2023,6,F: Forecast value",
        "IRN/628 2022=5 2023=6f",
    ),
    "Eurostat workbook": (
        "TIME,2021,,2022,,2023,|GEO (Labels),,,,,,|Spain,3.0,,8.3,b,3.4,f|Italy,:,,8.7,,5.9,",
        "Italy 2022=8.7 2023=5.9; Spain 2021=3 2022=8.3 2023=3.4f",
    ),
    "Eurostat bulk": (
        "unit,geo\\time\t2023M02 \t2023M01 |I,DE\t: c\t1.5 bp|I,FR\t2.5 f\t: ",
        "I,DE 2023M01=1.5; I,FR 2023M02=2.5f",
    ),
    "Statistics Canada": (
        "REF_DATE,GEO,UOM,UOM_ID,SCALAR_FACTOR,VECTOR,VALUE,STATUS,DECIMALS|2023-01,Canada,Dollars,81,millions,v1,5.5,,1|2023-02,Canada,Dollars,81,millions,v1,,..,1",
        "v1 2023M01=5.5",
    ),
    "IMF portal, already divided": (
        "DATASET,SERIES_CODE,OBS_MEASURE,COUNTRY,SCALE,PUBLICATION_DATE,2024,2025|IMF.RES:WEO(9.0.0),ITA.NGDPD.A,OBS_VALUE,Italy,Billions,2025-10-14T13:00:00Z,2372.5,2550.111",
        "ITA/ITA.NGDPD.A 2024=2372.5 2025=2550.111f",
    ),
    "Haver": (
        "202001 202003,GDP@X,CPI@X|.DESC,Output,Prices|.T1,Jan-1990,Jan-1995|.MAG,9,0|202001,1,4|202002,2,5|202003,3,6",
        "CPI@X 2020M01=4 2020M02=5 2020M03=6; GDP@X 2020M01=1 2020M02=2 2020M03=3",
    ),
    "Datastream": (
        "Start,2020-01-01|Frequency,Q|Name,Output,Prices|Code,IAGDP,IACPI|CURRENCY,IR,NA|Q1 2020,1,NA|Q2 2020,2,5",
        "IACPI 2020Q2=5; IAGDP 2020Q1=1 2020Q2=2",
    ),
    "Bloomberg, at the last working day": (
        ",CO1 Comdty,XAU Curncy|Dates,PX_LAST,PX_LAST|2020-01-31,58,1589|2020-02-28,50,#N/A N/A|2020-03-31,22,1577",
        "CO1 Comdty: PX_LAST 2020M01=58 2020M02=50 2020M03=22; XAU Curncy: PX_LAST 2020M01=1589 2020M03=1577",
    ),
    "Bloomberg, side by side": (
        "Oil,,,Gold,|Date,PX_LAST,,Date,PX_LAST|2020-01-02,66,,2020-01-03,1552|2020-01-03,68,,2020-01-06,1565",
        "Gold: PX_LAST 2020-01-03=1552 2020-01-06=1565; Oil: PX_LAST 2020-01-02=66 2020-01-03=68",
    ),
    "Bank of England": ("DATE,IUD|02 Jan 20,0.75|03 Jan 20,0.5", "IUD 2020-01-02=0.75 2020-01-03=0.5"),
    "FRED, quarters beside months": (
        "DATE,GDP|" + "|".join(f"2020-{m:02}-01,{m if m % 3 == 1 else ''}" for m in range(1, 13)),
        "GDP 2020Q1=1 2020Q2=4 2020Q3=7 2020Q4=10",
    ),
    "days in eight digits": ("date,x|14020115,1|14020116,2", "x 2023-04-04=1 2023-04-05=2"),
    "year, month and day": ("year,month,day,x|2020,1,2,5|2020,1,3,6", "x 2020-01-02=5 2020-01-03=6"),
    "years above quarters": (
        "Item,1401,,1402,,|,Q3,Q4,Q1,Q2,Total|m2,1,2,3,4,7",
        "m2 2022Q4=1 2023=7 2023Q1=2 2023Q2=3 2023Q3=4",
    ),
    "a row of units": ("year,a,b|,billion rials,%|2020,1,2", "a 2020=1; b 2020=2"),
    "units under names": (",a,b|,(billion rials),(%)|2020,1,2|2021,3,4", "a 2020=1 2021=3; b 2020=2 2021=4"),
    "flags in the years": ("series,2022,2023 (p),2024e,2025 Proj.|x,1,2,3,4", "x 2022=1 2023=2 2024=3f 2025=4f"),
    "a merged status above the years": (
        ",Actual,,Projections,|series,2021,2022,2023,2024|x,1,2,3,4",
        "x 2021=1 2022=2 2023=3f 2024=4f",
    ),
    "a status row for each series": (
        "series,2021,2022|x,1,2|flag,,F|y,3,4|flag,A,A",
        "x 2021=1 2022=2f; y 2021=3 2022=4",
    ),
    "a flag column for each series": (
        "year,x,flag,y,flag|2021,1,,3,|2022,2,F,4,",
        "x 2021=1 2022=2f; y 2021=3 2022=4",
    ),
    "a status among remarks": ("year,x,remark|2021,1,new base|2022,2,forecast", "x 2021=1 2022=2f"),
    "a column that says yes or no": ("year,x,is_forecast|2021,1,0|2022,2,1", "x 2021=1 2022=2f"),
    "a Persian status": ("سال,x,وضعیت|1400,1,قطعی|1401,2,پیش‌بینی", "x 2021=1 2022=2f"),
    "a footnote": ("year,x|2021,1|2022*,2|2023,3*|* IMF staff forecast", "x 2021=1 2022=2f 2023=3f"),
    "a footnote that redefines a letter": ("series,2021,2022p|x,1,2|p = projection", "x 2021=1 2022=2f"),
    "a section of projections": ("year,x|2021,1|Projections|2022,2", "x 2021=1 2022=2f"),
    "a budget that is no status": ("series,year,value,topic|x,2020,1,Budget", "x 2020=1"),
    "a header that looks like metadata": ("Region,Fars,Yazd|2020,1,2|2021,3,4", "Fars 2020=1 2021=3; Yazd 2020=2 2021=4"),
    "values like years after an empty line": ("series,2020,2021|x,1,2||y,1400,1405|z,3,4", "x 2020=1 2021=2; y 2020=1400 2021=1405; z 2020=3 2021=4"),
    "a letter that is no flag": ("year,sex,x|2021,F,1", "x 2021=1"),
    "a zero flagged as missing": ("series,year,value,status|x,2021,1,A|x,2022,0,M", "x 2021=1"),
    "a code for missing": ("year,x|2020,1|2021,-999|2022,-3", "x 2020=1 2022=-3"),
    "two tables down": ("year,x|2020,1|2021,2||Money|year,y|2022,3", "x 2020=1 2021=2; y 2022=3"),
    "a table down under one across": (
        "series,2020,2021|x,1,2||year,y|2022,3|2023,4",
        "x 2020=1 2021=2; y 2022=3 2023=4",
    ),
    "a table across under one down": (
        "year,y|2022,3|2023,4||series,2020,2021|x,1,2",
        "x 2020=1 2021=2; y 2022=3 2023=4",
    ),
    "two tables across, side by side": (
        "series,2020,2021,,series,2022,2023|x,1,2,,y,3,4",
        "x 2020=1 2021=2; y 2022=3 2023=4",
    ),
    "two tables down, side by side": (
        "year,x,year,y|2020,1,2021,3|2021,2,2022,4",
        "x 2020=1 2021=2; y 2021=3 2022=4",
    ),
    "a header on every page": ("year,x|,%|2020,1|year,x|,%|2021,2", "x 2020=1 2021=2"),
    "names on the right": ("1401,1400,1399,item|3,2,1,x|6,5,4,y", "x 2020=1 2021=2 2022=3; y 2020=4 2021=5 2022=6"),
    "prices that look like years": (
        "Close,Trade day|1402,2020-01-02|1407,2020-01-03",
        "Close 2020-01-02=1402 2020-01-03=1407",
    ),
    "years in two calendars, across": (
        "series,1400,1401,1402|,2021/22,2022/23,2023/24|x,1,2,3",
        "x 2021=1 2022=2 2023=3",
    ),
    "fiscal years named by their end": ("year,سال,x|2022,1400,1|2023,1401,2", "x 2021=1 2022=2"),
    "ends of Solar Hijri quarters": (
        "date,x|2021-06-21,1|2021-09-22,2|2021-12-21,3|2022-03-20,4",
        "x 2021Q2=1 2021Q3=2 2021Q4=3 2022Q1=4",
    ),
    "quarters named by their last month": (
        "period,x|Mar-2020,1|Jun-2020,2|Sep-2020,3",
        "x 2020Q1=1 2020Q2=2 2020Q3=3",
    ),
    "the middle of each month": (
        "date,x|2020-01-15,1|2020-02-15,2|2020-03-15,3",
        "x 2020M01=1 2020M02=2 2020M03=3",
    ),
    "days of policy decisions": (
        "date,x|2020-01-29,1|2020-03-03,2|2020-04-29,3|2020-06-10,4",
        "x 2020-01-29=1 2020-03-03=2 2020-04-29=3 2020-06-10=4",
    ),
    "IMF prices by month": (
        sdmx(
            '<Series COUNTRY="IRN" INDEX_TYPE="CPI" COICOP_1999="_T" FREQUENCY="M" BASE="2021A"><Obs TIME_PERIOD="2026-M06" OBS_VALUE="5"/><Obs TIME_PERIOD="2026-M07" OBS_VALUE="6" OBS_STATUS="F"/></Series>',
            'PUBLICATION_DATE="2026-08-20T07:00:00Z"',
        ),
        "IRN/CPI._T 2026M06=5 2026M07=6f",
    ),
    "generic SDMX": (
        '<m:GenericData xmlns:m="m"><m:DataSet><Series><SeriesKey><Value id="FREQ" value="A"/><Value id="ITEM" value="X"/></SeriesKey><Obs><ObsDimension value="2020"/><ObsValue value="1.5"/><Attributes><Value id="OBS_STATUS" value="F"/></Attributes></Obs></Series></m:DataSet></m:GenericData>',
        "X 2020=1.5f",
    ),
    "DBnomics": (
        json.dumps({"series": {"docs": [{"series_code": "X", "period": ["2020", "2021"], "value": [1, 2], "observations_attributes": [["OBS_STATUS", ["A", "F"]]]}]}}),
        "X 2020=1 2021=2f",
    ),
}  # fmt: skip


@pytest.mark.parametrize(("text", "expected"), EXPORTS.values(), ids=EXPORTS)
def test_an_export_is_read(text, expected):
    assert summary(read(text.replace("|", "\n"))) == expected


@pytest.mark.parametrize(
    "text",
    ["Year,Jan,Feb,Mar,Annual|2020,1,2,3,9|2021,4,,,", "Month,2020,2021|Jan,1,4|Feb,2,|Mar,3,"],
)
def test_a_table_of_years_by_months_is_one_series(text):
    found = summary(read(text.replace("|", "\n"), series="x"))
    assert found == "x 2020M01=1 2020M02=2 2020M03=3 2021M01=4"


@pytest.mark.parametrize(
    ("text", "message", "options", "expected"),
    [
        ("date,x|2020-06-30,1|2021-06-30,2|2022-06-30,3", "--frequency", {"frequency": "annual"}, "x 2020=1 2021=2 2022=3"),
        ("period,x|1400-1,1|1400-2,2|1400-3,3|1400-4,4", "--frequency", {"frequency": "quarterly"}, "x 2021Q2=1 2021Q3=2 2021Q4=3 2022Q1=4"),
        ("period,x|2020M03,1|2020M06,2|2020M09,3", "--frequency", {"frequency": "monthly"}, "x 2020M03=1 2020M06=2 2020M09=3"),
        ("period,x|1399/12,1|1400/12,2|1401/12,3", "--frequency", {"frequency": "annual"}, "x 2020=1 2021=2 2022=3"),
        ("date,x|2020-01-31,1|2020-02-29,2|2020-03-31,3|2020-04-30,4|2020-05-12,5", "--frequency", {"frequency": "monthly"}, "x 2020M01=1 2020M02=2 2020M03=3 2020M04=4 2020M05=5"),
        ("date,x|03/02/2022,1|03/09/2022,2|14/03/2022,3|16/03/2022,4", "change places", {"date_order": "dmy"}, "x 2022-02-03=1 2022-03-14=3 2022-03-16=4 2022-09-03=2"),
        ("date,x|1/1/2020,1|2/1/2020,2|3/1/2020,3|4/1/2020,4", "--date-order", {"date_order": "dmy"}, "x 2020-01-01=1 2020-01-02=2 2020-01-03=3 2020-01-04=4"),
    ],
)  # fmt: skip
def test_where_two_signs_disagree_it_asks(text, message, options, expected):
    with pytest.raises(DataError, match=message):
        read(text.replace("|", "\n"))
    assert summary(read(text.replace("|", "\n"), **options)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,سال,x|2020,1399,1|2021,1400,2|2022,1402,3", "line 4: '2022' and '1402' are not the same"),
        ("date,persian date,x|2022-03-02,1400/12/11,1|2022-03-05,1400/12/15,2", "line 3: .* not the same"),
        ("series,year,value,unit|x,2020,10,rials|x,2021,1,tomans", "x changes in column 'unit'"),
        ("series,year,value,UNIT_MULT|x,2020,10,6|x,2021,1,9", "x changes in column 'UNIT_MULT'"),
        ("series,base,2020,2021|x,1395=100,200,|x,1400=100,,100", "x changes in column 'base'"),
        (sdmx('<Series INDICATOR="X" SEX="M"><Obs TIME_PERIOD="2020" OBS_VALUE="1"/></Series><Series INDICATOR="X" SEX="F"><Obs TIME_PERIOD="2021" OBS_VALUE="2"/></Series>'), "dimension SEX"),
        ("series,2018,2019|x,1,2|Money,2019,2020|y,3,4", "line 3: '2019, 2020' may be the years"),
        ("series,2018,2019|x,1,2||y,2000,2010|z,3,4", "line 4: '2000, 2010' may be the years"),
        ("series,2018,2019|x,1,2||Item,2 019,2 020|y,3,4", "line 4 looks like a row of years"),
        ("year,x|2020,1|,in tomans from here|2021,2", "line 3: .* may head a new table"),
        ("year,x|2020,1||year,x|2020,2", "two values for 2020"),
        ("series,2020,2021|x,1,2|y,3k,4k", "'3k' is no number"),
        ("series,2020,2021|x,1,2|y,3 m,4 m", "'3 m' is no number"),
        ("series,2O19,2020,2021,2022|x,0,1,2,3", "'2O19' is no period"),
        ("year,x|2O19,1|2020,2", "line 2: '2O19' is no period"),
        ("series,2020,2021,2022|,Actual,Actual,Hoped|x,1,2,3", "'Hoped' is no status"),
        ("date,x|2020-03-01,1|2020-06-01,2|2020-08-01,3|2020-12-01,4|2021-03-01,5", "--frequency"),
        ("period,x|1400-1,1|1400-2,2|1400-3,3|1400-4,4|1401-1,5|1401-7,6", "--frequency"),
    ],
)  # fmt: skip
def test_a_file_that_would_be_misread_is_refused(text, message):
    with pytest.raises(DataError, match=message):
        read(text.replace("|", "\n"))


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("series,year,value,previous|x,2020,1,7", "column 'previous'"),
        ("year,x,note|2020,1,new|2021,2,7|2022,3,old", "column 'note'"),
        ("series,weight,2020,2021|x,0.3,1,2", "column 'weight'"),
        ("Base year,2016|year,x|2020,1", "line 1 ('Base year')"),
        ("year,x|weight,0.3|2020,1", "line 2 ('weight')"),
        ("series,2020,2021|x,1,2|Base year,2016", "line 3 ('Base year')"),
    ],
)
def test_a_number_that_is_not_read_is_named(text, notice):
    reading = read(text.replace("|", "\n"))
    assert set(reading.observations["series"]) == {"x"}
    assert notice in " ".join(reading.notices)


def test_an_estimate_enters_the_history_only_before_an_outcome_or_on_request():
    text = "series,2020,2021,2022\nx,1 e,2,3 e\n"
    assert summary(read(text)) == "x 2020=1e 2021=2 2022=3f"
    assert summary(read(text, last_actual=2022)) == "x 2020=1e 2021=2 2022=3e"


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "old" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_sheets_that_are_not_read_are_named_and_a_series_is_picked_across_sheets():
    content = workbook(
        a=[["year", "x"], [2020, 1]],
        b=[["year", "y"], [2021, 2]],
        weights=[["food", 0.3]],
        old=[["year", "z"], [2019, 3]],
    )
    notices = " ".join(read(content).notices)
    assert "sheet 'weights' has numbers" in notices and "sheet 'old' is hidden" in notices
    assert summary(read(content, series="x")) == "x 2020=1"
    assert summary(read(content, series="m2=y")) == "m2 2021=2"
    assert summary(read(content, sheet="old")) == "z 2019=3"


def test_formulas_with_no_stored_value_are_named():
    content = (CASES / "uncomputed_formulas.xlsx").read_bytes()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(zeros := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<v />", b"<v>0</v>"))
    for written in (content, zeros.getvalue()):
        reading = read(written)
        assert "no stored value are left out: sheet 'Sheet', C4, C5." in reading.notices[0]
        assert len(reading.observations) == 6
    with pytest.raises(DataError, match=r"no stored value .* B2"):
        read(workbook(a=[["year", "x"], [2020, "=1+1"]]))


@pytest.mark.parametrize(
    ("name", "series", "count", "expected"),
    [
        ("tgju_archive.csv", "Close Price", 3921, {"2026-08-06": (1880200, "observed")}),
        ("bonbast_archive.json", "usd_sell_toman", 5065, {"2026-08-21": (190500, "observed")}),
        ("eia_steo_2026_03.xlsx", "copr_opec", 72, {"2026M02": (29.25, "observed"), "2026M03": (23.083, "projection")}),
    ],
)  # fmt: skip
def test_the_files_of_the_current_feeds(shared, name, series, count, expected):
    table = read_file(shared / "data" / "provider_files" / name, ReadOptions(), TODAY).observations
    rows = table[table["series"] == series].set_index("period")
    assert len(rows) == count
    assert {p: tuple(rows.loc[p, ["value", "status"]]) for p in expected} == expected
