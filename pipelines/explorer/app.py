"""The explorer's addresses: its page, the files that the page needs, and its questions."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from importlib.resources import files
from pathlib import Path

import jinja2
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse
from starlette.middleware.base import BaseHTTPMiddleware

from macrodesk.pipelines.branding import desk_branding
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import USER_ERRORS
from macrodesk.pipelines.explorer import questions
from macrodesk.pipelines.explorer.guards import Guard, refusal
from macrodesk.pipelines.explorer.worker import Refusal, Worker
from macrodesk.pipelines.parameters import Lang
from macrodesk.reports.language import Language

# How long a worker may take over one scenario, and over a forecast or a briefing.
SCENARIO_SECONDS, JOB_SECONDS = 15, 180
_HERE = Path(__file__).parent
# Stated here, because Windows looks them up in a registry that is often wrong.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".ttf": "font/ttf"}


def explorer_app(desk: Desk, guard: Guard) -> FastAPI:
    """The explorer as a web application.

    The server keeps nothing about a user: each question carries all that its answer needs.
    """
    # A briefing takes seconds, for which nobody's charts should wait.
    solver, writer = Worker(desk.folder), Worker(desk.folder)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with closing(solver), closing(writer):
            yield

    app = FastAPI(lifespan=lifespan, openapi_url=None)
    app.add_middleware(BaseHTTPMiddleware, dispatch=guard)
    for kind in (Refusal, RequestValidationError, *USER_ERRORS):
        app.add_exception_handler(kind, _explained)
    assets = _assets()

    @app.get("/")
    def page(lang: Lang | None = None) -> Response:
        return HTMLResponse(
            render_page(desk, desk_branding(desk, desk.settings.model, lang).language)
        )

    @app.get("/static/{name}")
    def asset(name: str) -> Response:
        if name not in assets:
            return refusal(404, "the explorer has no such file.")
        return FileResponse(assets[name], media_type=_MEDIA_TYPES[assets[name].suffix])

    @app.post("/api/sources")
    async def sources(question: questions.SourcesQuestion) -> Response:
        return JSONResponse(await solver.ask(question, JOB_SECONDS))

    @app.post("/api/forecast")
    async def forecast(question: questions.ForecastQuestion) -> Response:
        return JSONResponse(await solver.ask(question, JOB_SECONDS))

    @app.post("/api/scenario")
    async def scenario(question: questions.ScenarioQuestion) -> Response:
        return JSONResponse(await solver.ask(question, SCENARIO_SECONDS))

    @app.post("/api/file")
    async def file(question: questions.FileQuestion) -> Response:
        return Response(await solver.ask(question, SCENARIO_SECONDS), media_type="application/toml")

    @app.post("/api/data")
    async def data(question: questions.DataQuestion) -> Response:
        seconds = SCENARIO_SECONDS * max(1, len(question.scenarios))
        return Response(await solver.ask(question, seconds), media_type="application/zip")

    @app.post("/api/briefing")
    async def briefing(question: questions.BriefingQuestion) -> Response:
        return Response(await writer.ask(question, JOB_SECONDS), media_type="application/pdf")

    return app


def render_page(desk: Desk, language: Language) -> str:
    templates = jinja2.Environment(loader=jinja2.FileSystemLoader(_HERE), autoescape=True)
    template = templates.get_template("page.html")
    return template.render(language=language, say=language.say, desk_name=desk.settings.name)


def _assets() -> dict[str, Path]:
    """Every file that can be fetched, by name."""
    plotly = Path(str(files("plotly"))) / "package_data" / "plotly.min.js"
    fonts = Path(str(files("macrodesk.reports"))) / "fonts"
    paths = (*(_HERE / "static").iterdir(), *fonts.iterdir(), plotly)
    return {path.name: path for path in paths if path.suffix in _MEDIA_TYPES}


def _explained(_: Request, error: Exception) -> Response:
    if isinstance(error, Refusal):
        return refusal(error.status, error.message)
    if isinstance(error, RequestValidationError):
        fault = error.errors()[0]
        return refusal(422, f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}.")
    return refusal(422, str(error))
