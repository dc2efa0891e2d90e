"""A program written against any release keeps working."""

import re
from pathlib import Path

import pytest

import seqmon
from sample_plans import sample_plans
from sample_trail import write_trail
from support import ROOT
from surface import breaks, surface


def test_nothing_that_a_release_offered_is_gone_or_newly_required():
    with seqmon.Monitor("trail.db") as monitor:
        write_trail(monitor, sample_plans())
        current = surface(monitor, "trail.db")
    recordings = list(Path(__file__).parent.glob("format-*/surface.txt"))
    assert recordings
    for recording in recordings:
        found = breaks(recording.read_text(encoding="utf-8").splitlines(), current)
        assert not found, "\n".join([f"Against {recording.parent.name}:", *found])


@pytest.mark.parametrize(
    ("current", "found"),
    [
        (["f: takes a", "f: takes b", "f: requires a", "f: takes c", "g: takes a", "g: requires a"], []),
        (["f: takes a", "f: takes b"], []),
        (["f: takes a", "f: requires a"], ["gone: f: takes b"]),
        (["f: takes a", "f: takes b", "f: requires a", "f: requires b"], ["new: f: requires b"]),
    ],
)
def test_only_removals_and_new_demands_are_breaks(current, found):
    assert breaks(["f: takes a", "f: takes b", "f: requires a"], current) == found


def test_the_manual_names_all_that_is_public():
    code = " ".join(re.findall(r"`([^`\n]+)`", (ROOT / "docs/python.md").read_text(encoding="utf-8")))
    assert set(seqmon.__all__) - set(re.findall(r"\w+", code)) == set()
