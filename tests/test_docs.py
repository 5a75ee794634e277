"""The manual's links lead somewhere."""

import re
from urllib.parse import unquote

import pytest

from support.paths import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def local_links(page):
    """(link, file, anchor) of each link and image."""
    for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)):
        if "://" not in link:
            file, _, anchor = unquote(link).partition("#")
            yield link, (page.parent / file).resolve() if file else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ +(.+)$", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    return [
        link
        for link, file, anchor in local_links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    assert broken_links(page) == []


def test_every_page_and_picture_is_linked_from_another():
    linked = {file for page in PAGES for _, file, _ in local_links(page) if file != page}
    files = {path for path in ROOT.glob("docs/**/*") if path.suffix in (".md", ".png")}
    assert files - linked == set()


def test_a_broken_link_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# The `run` step\n[a](#the-run-step) [b](#gone) ![c](gone.png)", "utf-8")
    assert broken_links(page) == ["#gone", "gone.png"]
