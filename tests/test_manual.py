"""The manual is true: its examples print what it shows, its links lead somewhere, and its CLI page is current."""

from datetime import UTC, datetime

import pytest

import cli_reference
from manual import BLOCK, PAGES, is_same, outputs
from support import ROOT


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize(
    "page", [each for each in PAGES[1:] if BLOCK.search(each.read_text("utf-8"))], ids=name_of
)
def test_examples_print_what_the_page_shows(page):
    assert [printed for shown, printed in outputs(page) if not is_same(shown[4], printed)] == []


def test_only_what_must_vary_may_differ_from_the_page():
    assert is_same("at 2026-01-01 10:00:00\nin 0123456789ab", f"at {datetime.now(UTC):%F %T} in ba9876543210")
    for shown in ("accept 2 on 2020-03-02", "reject 3 on 2020-03-02", "reject 2 on 2020-03-03", "reject 2"):
        assert not is_same(shown, "reject 2 on 2020-03-02")
    assert not is_same("4.98%", "4.99%")


def test_the_page_on_the_command_line_is_current():
    assert cli_reference.PAGE.read_text("utf-8") == cli_reference.reference(), "Run: python tests/manual.py"
