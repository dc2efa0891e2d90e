"""The manual's examples are run: `sh` and `python` blocks in order, and each `text` block must be in the
output of the block before it, with `...` standing for anything."""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from seqmon.plans.families.counts import CountFamily
from seqmon.plans.families.measurements import ScaleFamily, SimulatedFamily, SumFamily
from support import ROOT

BLOCK = re.compile(r"^```(sh|python|text)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    if BLOCK.search(page.read_text())
]


def squeezed(text):
    return " ".join(text.split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_print_what_the_page_shows(page):
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    output = ""
    for language, block in BLOCK.findall(page.read_text()):
        if language == "text":
            for line in block.splitlines():
                assert re.search(".*".join(map(re.escape, squeezed(line).split("..."))), squeezed(output)), (
                    output
                )
            continue
        program = ["bash", "-e", "-c", block] if language == "sh" else [sys.executable, "-c", block]
        done = subprocess.run(program, env=environment, capture_output=True, text=True)
        output = done.stdout + done.stderr
        assert done.returncode == 0, f"{block}\n{output}"


def test_the_guide_to_adding_a_family_lists_what_each_base_needs():
    guide = (ROOT / "docs/architecture.md").read_text()
    for base in (CountFamily, ScaleFamily, SumFamily, SimulatedFamily):
        (listed,) = re.findall(rf"^\| `{base.__name__}` \|.*?\|(.*?)\|", guide, re.MULTILINE)
        unset = {name for name in inspect.get_annotations(base) if not hasattr(base, name)}
        assert set(re.findall(r"`(\w+)`", listed)) == base.__abstractmethods__ | unset
