import re
from io import BytesIO
from pathlib import Path

import openpyxl
import pytest
from PIL import Image
from pypdf import PdfReader

import macrodesk as api
from macrodesk import reports
from macrodesk.models.errors import ModelError
from macrodesk.pipelines.branding import own_messages
from macrodesk.pipelines.model_loading import desk_model
from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.round.job import run_round_job
from macrodesk.reports import charts
from macrodesk.reports.errors import ReportError
from macrodesk.reports.language import Language, Persian
from macrodesk.reports.render import to_pdf
from macrodesk.reports.wording import rounded
from tests.helpers import configured, pdf_pages

REPORTS = Path(reports.__file__).parent


@pytest.fixture(params=["starter_round", "full_round"])
def archived(request):
    return request.getfixturevalue(request.param)


def test_page_one_gives_the_figures_of_the_rounds_files(archived):
    forecast, first = archived.by_year("forecast.csv"), archived.manifest.origin + 1
    page = pdf_pages(archived.folder / "briefing.pdf")[0].replace("−", "-")
    told = re.findall(rf"In {first} it is (\S+) points (above|below) its trend of (\S+)%", page)
    assert told
    for size, side, trend in told:
        value = float(trend) + float(size) * (1 if side == "above" else -1)
        assert (
            min(abs(value - rounded(forecast[name][first])) for name in ("inflation", "growth"))
            < 0.51
        )
    best, without, year = re.search(r"inflation is (\S+)% in (\d+), against (\S+)%", page).group(
        1, 3, 2
    )
    table = archived.table("scenario.csv").query(f"variable == 'inflation' and period == {year}")
    assert float(without) == rounded(forecast["inflation"][int(year)])
    assert float(best) in set(table["value"].map(rounded))


def test_the_pdf_is_navigable_and_speaks_no_code_outside_the_annex(archived):
    path = archived.folder / "briefing.pdf"
    reader, pages = PdfReader(path), pdf_pages(path)
    for words in ("Draft.", "Key numbers", "The largest risk", "The best option", "Gain Cost"):
        assert words in pages[0]
    assert pages[1].startswith("Contents")
    starts = {
        item.title: reader.get_destination_page_number(item)
        for item in reader.outline[1]
        if not isinstance(item, list)
    }
    annex = starts["Annex: the forecast in full"]
    assert annex <= 8
    assert "earlier round" not in " ".join(pages)
    assert f"Annex: the forecast in full {annex + 1}" in pages[1]
    assert not re.search(r"[a-z]_[a-z]", " ".join(pages[:annex]))
    assert not re.search(r"\b(nan|inf|None)\b", " ".join(pages))
    for font in reader.pages[0]["/Resources"]["/Font"].values():
        assert "/FontFile2" in font["/DescendantFonts"][0]["/FontDescriptor"]


def test_the_workbook_has_the_numbers_and_the_page_needs_no_other_file(starter_round):
    book = openpyxl.load_workbook(starter_round.folder / "briefing.xlsx")
    formats = {cell.number_format for sheet in book for row in sheet for cell in row}
    assert any(re.fullmatch(r'#,##0\.000" \(0\.\d{3}\)"', one) for one in formats)
    row = next(
        r
        for sheet in book
        if "Annex  the forecast" in sheet.title
        for r in sheet.values
        if r[0] == "Inflation"
    )
    assert list(row[4:]) == pytest.approx(list(starter_round.by_year("forecast.csv")["inflation"]))
    links = re.findall(
        r'(?:src="|href="|url\()(.{5})', starter_round.read("briefing.html").decode()
    )
    assert set(links) == {"data:", "#sect"}


@pytest.mark.parametrize("title", ['<img src="other.png">', "=1+1"])
def test_a_hostile_title_is_printed_as_text(desk_with_round, tmp_path, title):
    (tmp_path / "s.toml").write_text(f"title = '{title}'")
    folder = api.run_scenarios([tmp_path / "s.toml"], desk_with_round.folder)
    assert title in pdf_pages(folder / "briefing.pdf")[0]
    cells = [
        c
        for sheet in openpyxl.load_workbook(folder / "briefing.xlsx")
        for row in sheet
        for c in row
        if c.value == title
    ]
    assert cells and all(cell.data_type == "s" for cell in cells)


def test_the_renderer_fetches_nothing(server, tmp_path):
    Image.new("RGB", (9, 9)).save(tmp_path / "local.png")
    pdf = to_pdf(
        f'<img src="{server.url}/a.png"><img src="{(tmp_path / "local.png").as_uri()}">text'
    )
    assert server.requests == []
    assert len(PdfReader(BytesIO(pdf)).pages[0].images) == 0


def test_a_desk_sets_its_name_logo_and_template(desk_with_round):
    desk = configured(desk_with_round.folder, 'name = "Bank of Testing"\nlogo = "logo.png"')
    Image.new("RGB", (40, 20), "red").save(desk.folder / "logo.png")
    pdf = api.run_scenarios(["devaluation"], desk.folder) / "briefing.pdf"
    assert "Bank of Testing" in pdf_pages(pdf)[0]
    assert len(PdfReader(pdf).pages[0].images) == 1
    (desk.folder / "templates").mkdir()
    (desk.folder / "templates" / "header.html").write_text("<h1>Our own {{ document.title }}</h1>")
    assert (
        "Our own Official rate"
        in pdf_pages(api.run_scenarios(["devaluation"], desk.folder) / "briefing.pdf")[0]
    )
    (desk.folder / "templates" / "header.html").write_text("{% if %}")
    with pytest.raises(ReportError, match=r"header\.html, line 1"):
        api.run_scenarios(["devaluation"], desk.folder)


def test_a_round_prints_the_desks_messages_for_its_model_and_language(desk_with_round):
    path = desk_with_round.folder / "messages.toml"
    path.write_text("""
        message = [
          { judgement = "Ours" }, { judgement = "Old", expires = 2020-01-01 },
          { judgement = "Persian", lang = "fa" }, { judgement = "{x 1}", model = "agenor" },
          { judgement = "Devalue to {fx_official 1 devaluation}.", scenario = "devaluation" },
        ]""")
    model = desk_model(desk_with_round)
    found = own_messages(desk_with_round, model.name, model.spec, Language())
    assert [entry.judgement for entry in found.values()] == ["Ours"]
    page = pdf_pages(api.run_scenarios(["devaluation"], desk_with_round.folder) / "briefing.pdf")[0]
    assert re.search(r"Devalue to [\d,]+ rials", page) and "Ours" not in page
    path.write_text('[[message]]\njudgement = "{inflaton 1}"')
    with pytest.raises(ModelError, match=r"messages\.toml, message 1: unknown variable"):
        run_round_job(desk_with_round, RoundRequest())


def test_a_negative_number_in_persian_text_has_its_sign_on_the_left():
    from weasyprint import HTML
    from weasyprint.text.ffi import ffi

    number = Persian({}).number(-12.5)
    assert number.lstrip("\u200e") == "−۱۲٫۵"
    page = HTML(string=f'<p dir="rtl">رشد {number} درصد</p>').render().pages[0]
    box = next(b for b in page._page_box.descendants() if getattr(b, "text", "").strip())
    box.pango_layout.reactivate(box.style)
    run, left_to_right = box.pango_layout.get_first_line()[0].runs, []
    while run != ffi.NULL:
        item, glyphs = run.data.item, run.data.glyphs
        left_to_right += [
            box.text.encode()[item.offset + glyphs.log_clusters[k] :].decode()[0]
            for k in range(glyphs.num_glyphs)
        ]
        run = run.next
    assert "−۱۲٫۵" in "".join(left_to_right).replace("\u200e", "")


def test_a_persian_chart_label_is_drawn_as_joined_paths():
    def glyphs(text):
        with charts.canvas() as axes:
            axes.text(0.5, 0.5, text)
            svg = charts.finish(axes, Language()).decode()
        assert "<text" not in svg
        return re.findall(
            r'href="#(Vazirmatn[^"]*)"', svg.split(f"<!-- {text} -->")[1].split("</g>")[0]
        )

    # Joined, the one letter takes three forms; and the first letter of a word is drawn on the right.
    assert len(set(glyphs("ببب"))) == 3
    assert glyphs("در") == [*glyphs("ر"), *glyphs("د")]
