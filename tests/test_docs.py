"""What the docs point to exists."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def read(path):
    return path.read_text(encoding="utf-8")


def anchors(page):
    titles = re.findall(r"^#+ (.*)", read(page), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", read(page)):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_readme_lists_every_page():
    assert all(f"docs/{page.name}" in read(PAGES[0]) for page in PAGES[1:])


def test_the_papers_table_names_real_functions_and_tests():
    all_tests = "".join(map(read, ROOT.glob("tests/*/test_*.py")))
    rows = re.findall(r"\| `(\S+\.py)` \|(.*)\|(.*)\|", read(ROOT / "docs/paper.md"))
    assert rows
    for file, functions, tests in rows:
        source = read(ROOT / (file if file.startswith("experiments") else f"stimsynth/{file}"))
        for names, text in ((functions, source), (tests, all_tests)):
            for name in re.findall(r"`(\w+)`", names):
                assert re.search(rf"(def|class) {name}\b", text), name
