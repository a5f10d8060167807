import re
from pathlib import Path

import pytest

from dhncore.views.parameter_page import parameter_page

ROOT = Path(__file__).parents[1]


def test_the_parameter_page_is_current():
    assert (ROOT / "docs" / "parameters.md").read_text(encoding="utf-8") == parameter_page()


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
