"""A reader can find every page, and no link leads nowhere."""

import re
from urllib.parse import unquote, urlsplit

import pytest

from tests.docs.manual import PAGES, README, ROOT, anchors, links


def targets(page):
    """The file and the anchor of each relative link."""
    for link in map(urlsplit, links(page)):
        if not link.scheme:
            path = (page.parent / unquote(link.path)).resolve() if link.path else page
            yield path, unquote(link.fragment)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_relative_link_resolves(page):
    broken = [
        f"{path}#{anchor}"
        for path, anchor in targets(page)
        if not (path.exists() and path.is_relative_to(ROOT))
        or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_every_page_is_within_two_links_of_the_readme():
    near = {path for path, _ in targets(README)} & set(PAGES)
    further = {path for page in near for path, _ in targets(page)}
    assert set(PAGES) - near - further - {README} == set()


def test_the_index_of_benchmarks_has_just_the_scripts_that_exist():
    def named(page):
        return set(re.findall(r"\b(?:benchmarks|recipes)\.(?!md\b)\w+", page.read_text("utf-8")))

    scripts = {
        f"{folder}.{path.stem}"
        for folder in ("benchmarks", "recipes")
        for path in (ROOT / folder).glob("[!_]*.py")
    }
    assert named(ROOT / "docs/benchmarks.md") == scripts
    assert {name for page in PAGES for name in named(page) if name.islower()} == scripts
