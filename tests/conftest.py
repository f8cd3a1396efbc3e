import json
import shutil
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from urllib.parse import parse_qsl, unquote, urlsplit

import pytest
from filelock import FileLock
from hypothesis import settings

from macrodesk.pipelines.data.importing import import_files
from macrodesk.pipelines.desk import open_desk
from macrodesk.pipelines.model_loading import desk_model
from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.round.archive import find_round, list_rounds
from macrodesk.pipelines.round.job import run_round_job
from macrodesk.pipelines.running.servers import own_server
from tests.helpers import configured

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared"
# These files take longest. Started first, they leave no core idle at the end.
LONGEST = ("test_service", "test_docs", "test_durability", "test_scenarios", "test_tasks")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.stem not in LONGEST)


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip("../shared/data, the real data, is absent")
    return SHARED


@pytest.fixture(scope="session")
def starter_desk(tmp_path_factory):
    """Shared between tests: do not change it."""
    return configured(tmp_path_factory.mktemp("starter"))


@pytest.fixture(scope="session")
def full_desk(tmp_path_factory, shared):
    """Shared between tests: do not change it."""
    desk = configured(tmp_path_factory.mktemp("full"))
    import_files(desk, [shared / "data" / "series"])
    return desk


@pytest.fixture(scope="session")
def starter_round(starter_desk):
    return run_round_job(starter_desk, RoundRequest())


@pytest.fixture(scope="session")
def full_round(tmp_path_factory, worker_id, shared):
    """A round on the full data. The first worker that needs it makes it for all."""
    own = tmp_path_factory.getbasetemp()
    folder = (own if worker_id == "master" else own.parent) / "full_round"
    with FileLock(folder.with_suffix(".lock")):
        desk = configured(folder)
        if not list_rounds(desk):
            import_files(desk, [shared / "data" / "series"])
            run_round_job(desk, RoundRequest())
        return find_round(desk, None)


@pytest.fixture(scope="session")
def core(starter_desk):
    return desk_model(starter_desk)


@pytest.fixture
def desk(tmp_path):
    """A new desk of this test's own."""
    return configured(tmp_path / "desk")


@pytest.fixture
def desk_with_round(tmp_path, starter_desk, starter_round):
    """This test's own copy of the starter desk and its round."""
    return open_desk(shutil.copytree(starter_desk.folder, tmp_path / "copy"))


@pytest.fixture(scope="session")
def empty_history(tmp_path_factory):
    """A `.prefect` folder to copy into a desk, which saves making the database again."""
    desk = configured(tmp_path_factory.mktemp("history"))
    with own_server(desk) as started:
        started.wait()
    return desk.folder / ".prefect"


@pytest.fixture
def server():
    """An HTTP server on loopback. Set `reply(path, query)` to return a body or a status."""
    yield from _http_server()


@pytest.fixture
def proxy():
    """A second such server, which answers in place of any host. `variables` make it the proxy."""
    for own in _http_server():
        names = ("HTTP_PROXY", "HTTPS_PROXY", "http_proxy", "https_proxy")
        own.variables = dict.fromkeys(names, own.url) | {"NO_PROXY": "", "no_proxy": ""}
        own.reply = lambda *_: 502
        yield own


def _http_server():
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            parts = urlsplit(self.path)
            request = unquote(parts.path), dict(parse_qsl(parts.query))
            own.requests.append(request)
            reply = own.reply(*request)
            with suppress(ConnectionError):
                self.send_response(reply if isinstance(reply, int) else 200)
                self.end_headers()
                self.wfile.write(b"" if isinstance(reply, int) else reply)

        def do_POST(self):
            own.requests.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()

        def do_CONNECT(self):
            own.requests.append((self.path, {}))
            self.send_error(502)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as own:
        own.url, own.requests = f"http://127.0.0.1:{own.server_port}", []
        Thread(target=own.serve_forever, daemon=True).start()
        yield own
        own.shutdown()
