import re

import pytest
from make_reference import PAGE, Row, by_subject, reference
from support import ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


def test_the_tool_reference_is_current(qgis):
    assert PAGE.read_text(encoding="utf-8") == reference(), "Run: make reference"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_pictures_exist(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_a_shared_parameter_needs_a_subject(qgis):
    workers, new = Row("WORKERS", "Workers", "", ""), Row("NEW", "New", "", "")
    assert by_subject([workers]) == {"Execution": [workers]}
    with pytest.raises(SystemExit, match="Give NEW a subject"):
        by_subject([workers, new])
