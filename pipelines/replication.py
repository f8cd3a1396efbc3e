"""Replicating a library model's paper."""

import pandas as pd

from models.errors import unknown_name
from models.policy.scenario import Scenario
from models.replication import Claims, replicate
from pipelines.errors import DeskError
from pipelines.files import read_toml
from pipelines.library import LIBRARY, load_model
from pipelines.tables import to_csv
from reports.render import House, to_html, to_pdf
from reports.replication_report import claim_in_words, replication_report


def replication_files(name: str) -> dict[str, bytes]:
    """Always from the library's own files: a desk's changes are no part of the paper."""
    known = {path.parent.name: path.parent for path in LIBRARY.glob("*/claims.toml")}
    if name not in known:
        raise DeskError(unknown_name("model", name, known))
    folder = known[name]
    spec, claims = load_model(name, [folder]).spec, read_toml(folder / "claims.toml", Claims)
    scenarios = {path.stem: read_toml(path, Scenario) for path in folder.glob("scenarios/*.toml")}
    verdicts = replicate(spec, claims, scenarios)
    rows = [
        (
            name,
            f"{v.claim.scenario}: {claim_in_words(v)} ({v.claim.source})",
            v.claim.published,
            v.obtained,
            v.holds,
        )
        for v in verdicts
    ]
    table = pd.DataFrame(rows, columns=["model", "claim", "published", "obtained", "holds"])
    document = replication_report(spec.settings.source, claims, verdicts)
    return {
        "replication.csv": to_csv(table),
        "replication.pdf": to_pdf(to_html(document, House())),
    }
