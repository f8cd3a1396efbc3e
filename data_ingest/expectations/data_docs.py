"""A suite's results as a page of Data Docs that needs no network.

Great Expectations' own page fetches its styles, scripts and logo from other hosts. Its renderer and
its sections are used here inside a page that may load nothing.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any


def results_page(results: Any, unmet: Sequence[str]) -> str:
    """A suite's results as a web page, headed by the sentences in `unmet` on what was not met."""
    from great_expectations.render.renderer import ValidationResultsPageRenderer
    from great_expectations.render.view import DefaultJinjaPageView

    document = ValidationResultsPageRenderer().render(results).to_json_dict()
    overview, *columns = document["sections"]
    # What is not met comes first.
    columns.sort(key=lambda section: "text-danger" not in str(section))
    frame = (Path(__file__).parent / "data_docs.html").read_text(encoding="utf-8")
    template = DefaultJinjaPageView().env.from_string(frame)
    page = template.render(document | {"sections": [overview, *columns], "unmet": unmet})
    # The links lead to pages of a whole site, which is not built.
    page = re.sub(r"</?a\b[^>]*>", "", page).replace("Data asset: None<br>", "")
    return re.sub(r"\s+", " ", page)
