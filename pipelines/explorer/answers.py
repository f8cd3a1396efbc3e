"""Which function answers each question. This runs in a worker's process."""

from pathlib import Path

from macrodesk.pipelines.branding import desk_branding
from macrodesk.pipelines.desk import existing_desk
from macrodesk.pipelines.explorer import downloads, questions, views
from macrodesk.pipelines.explorer.sources import open_source, solved


def prepare(folder: Path, question: questions.Question) -> None:
    """Load the forecast that a question needs, which may take longer than an answer is allowed."""
    if isinstance(question, questions.ScenarioQuestion | questions.DataQuestion):
        open_source(existing_desk(folder), question)


def answer(folder: Path, question: questions.Question) -> views.View | bytes:
    desk = existing_desk(folder)
    match question:
        case questions.SourcesQuestion():
            return views.sources_view(
                desk, desk_branding(desk, desk.settings.model, question.lang).language
            )
        case questions.FileQuestion():
            return downloads.scenario_file(question.scenario)
        case questions.DataQuestion():
            return downloads.data_archive(open_source(desk, question), question.scenarios)
        case questions.BriefingQuestion():
            return downloads.briefing(desk, question)
    source = open_source(desk, question)
    language = desk_branding(desk, source.forecast.basis.model, question.lang).language
    if isinstance(question, questions.ScenarioQuestion):
        return views.scenario_view(solved(source, question.scenario), language)
    return views.forecast_view(desk, source, language)
