"""The manual's links lead somewhere, and the messages that it quotes are the program's."""

import re

import pytest

from support.program import ROOT

PAGES = [
    ROOT / "README.md",
    *sorted(page for folder in ("docs", "cases", "bench", "tests") for page in (ROOT / folder).rglob("*.md")),
]


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text())


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


def test_every_relative_link_and_anchor_resolves():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^\s:)]+)\)", prose(page))]
    assert links
    assert [f"{page.relative_to(ROOT)}: {link}" for page, link in links if not resolves(page, link)] == []


def test_every_figure_is_shown():
    text = "".join(page.read_text() for page in PAGES)
    assert [figure.name for figure in (ROOT / "docs/figures").iterdir() if figure.name not in text] == []


@pytest.mark.parametrize("page", ["troubleshooting.md", "gpus.md"])
def test_quoted_messages_are_in_the_source(page):
    files = [file for folder in ("src", "runtime") for file in (ROOT / folder).rglob("*.[ch]")]
    source = re.sub(r'"\s+"', "", "".join(file.read_text() for file in files))
    tables = re.findall(
        r"(?m)^\| (?:The message says|Message) .*\n((?:\|.*\n)+)", prose(ROOT / "docs" / page)
    )
    quotes = [
        quote for row in "".join(tables).splitlines() for quote in re.findall("`(.*?)`", row.split("|")[1])
    ]
    assert quotes
    assert [quote for quote in quotes if quote not in source] == []
