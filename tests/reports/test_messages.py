import ast
import pickle
import re
from string import Formatter

from macrodesk.messages import Message, Periods
from macrodesk.pipelines.round.forecasting import Choices
from macrodesk.reports.catalogue import catalogue
from macrodesk.reports.language import Language, Persian
from tests.helpers import ROOT

FOLDERS = ("data_ingest", "models", "pipelines", "reports")


def sources(pattern):
    return [p.read_text(encoding="utf-8") for name in FOLDERS for p in (ROOT / name).rglob(pattern)]


def templates_in_the_source():
    found = set(re.findall(r'language\.say\("(.*?)"\)', "".join(sources("*.html"))))
    for node in (node for text in sources("*.py") for node in ast.walk(ast.parse(text))):
        if isinstance(node, ast.Call) and node.args:
            name = getattr(node.func, "attr", getattr(node.func, "id", ""))
            first = node.args[0]
            if name in ("say", "say_count", "Message"):
                choices = [first.body, first.orelse] if isinstance(first, ast.IfExp) else [first]
                found |= {choice.value for choice in choices if isinstance(choice, ast.Constant)}
    return found


def blanks(text):
    return {(field, form) for _, field, form, _ in Formatter().parse(text) if field}


def test_every_message_has_a_persian_form_with_the_same_fields():
    used, persian = templates_in_the_source(), catalogue("fa")
    assert len(used) > 200
    assert {template for template in used if template not in persian} == set()
    for message in (message for message in persian if message.id):
        english = message.id[-1] if message.pluralizable else message.id
        for text in message.string if message.pluralizable else [message.string]:
            assert text and blanks(text) == blanks(english), english


def test_a_note_of_the_engine_is_translated_by_its_fields():
    note = Message(
        "The break in {year} is too near an end of the sample, and is left out.",
        year=Periods([1977]),
    )
    assert note.startswith("The break in 1977 is")
    for kept in (note, pickle.loads(pickle.dumps(note)), *Choices(fallback={note: {}}).fallback):
        assert Persian({}).translate(kept).startswith("شکست سال ۱۳۵۶")
    shock = Message("Shock: {label}", label=Message("Rents {and} more"))
    assert Persian({"Rents {and} more": "اجاره"}).translate(shock) == "تکانه: اجاره"


def test_a_desks_own_lines_come_before_the_catalogue():
    persian = Persian({"year {number}": "سنه {number}", "AR(1)": "یک"})
    assert persian.year(2) == "سنه ۲"
    assert persian.translate(Message("AR({number})", number=1)) == "یک"
    assert persian.untranslated == set()


def test_a_count_chooses_its_form():
    assert Language().say_count("{count} month", "{count} months", 1) == "1 month"
    assert Language().say_count("{count} month", "{count} months", 7) == "7 months"
    assert Persian({}).say_count("{count} month", "{count} months", 7) == "۷ ماه"
