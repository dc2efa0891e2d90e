"""The manual is true: its examples print what it shows, its links lead somewhere, and its CLI page is current."""

import inspect
import re
from datetime import UTC, datetime

import pytest

import cli_reference
from manual import BLOCK, PAGES, is_same, is_shown, outputs
from seqmon.plans.families.counts import CountFamily
from seqmon.plans.families.measurements import ScaleFamily, SimulatedFamily, SumFamily
from support import ROOT


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize(
    "page", [each for each in PAGES if BLOCK.search(each.read_text("utf-8"))], ids=name_of
)
def test_examples_print_what_the_page_shows(page):
    assert [printed for shown, printed in outputs(page) if not is_shown(shown, printed)] == []


def test_only_what_must_vary_may_differ_from_the_page():
    assert is_same("at 2026-01-01 10:00:00\nin 0123456789ab", f"at {datetime.now(UTC):%F %T} in ba9876543210")
    for shown in ("accept 2 on 2020-03-02", "reject 3 on 2020-03-02", "reject 2 on 2020-03-03", "reject 2"):
        assert not is_same(shown, "reject 2 on 2020-03-02")
    assert not is_same("4.98%", "4.99%")


def test_the_page_on_the_command_line_is_current():
    assert cli_reference.PAGE.read_text("utf-8") == cli_reference.reference(), "Run: python tests/manual.py"


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    broken = []
    for page in [*PAGES, ROOT / "CHANGELOG.md", *ROOT.glob("examples/*.md")]:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{name_of(page)}: {path}#{anchor}")
    assert broken == []
    assert [name_of(page) for page in PAGES[1:] if f"({name_of(page)})" not in prose(PAGES[0])] == []


def test_the_pages_that_the_code_names_exist():
    files = [
        file
        for folder in ("monitor", "plans", "storage", "tests", "benchmarks")
        for file in (ROOT / folder).rglob("*.py")
    ]
    named = {name for file in files for name in re.findall(r"docs/[\w/-]+\.md", file.read_text("utf-8"))}
    assert {name for name in named if not (ROOT / name).exists()} == set()


def test_the_guide_to_adding_a_family_lists_what_each_base_needs():
    guide = (ROOT / "docs/explanation/architecture.md").read_text()
    for base in (CountFamily, ScaleFamily, SumFamily, SimulatedFamily):
        (listed,) = re.findall(rf"^\| `{base.__name__}` \|.*?\|(.*?)\|", guide, re.MULTILINE)
        unset = {name for name in inspect.get_annotations(base) if not hasattr(base, name)}
        assert set(re.findall(r"`(\w+)`", listed)) == base.__abstractmethods__ | unset
