"""Runs the manual's examples. `python tests/manual.py [PAGE...]` writes their real output into the pages.

A page's `sh` and `python` blocks run in order, in a folder that holds only `examples/`. A `text` block is the whole
output of the block before it. `bash` and `powershell` blocks, which install or serve, are not run.
A comment on the line above a block says more:

    <!-- file: parts.csv -->   The block is this file, which is written. One in `examples/` must be the same.
    <!-- exit: 1 -->           The block's last command fails with this status.
    <!-- serve: 8000 -->       A server starts here. Later blocks reach it where they name this port.
    <!-- output: searched -->  Another processor may find a slightly different plan, so only the words are compared.

A line `<!-- database: FILE.sql -->` gives the page a database to begin with.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from contextlib import ExitStack, chdir
from datetime import UTC, datetime, timedelta
from math import inf, isclose
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from click.testing import CliRunner
from release.sample_trail import restore

from fault_support import served
from seqmon.cli.main import main
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*/*.md"))]
BLOCK = re.compile(
    r"^(?:<!-- (file|exit|serve|output): (\S+) -->\n)?```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL
)
_TIME, _HASH = r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::[\d.]+)?)?", r"\b(?:msg_)?[0-9a-f]{12,}\b"
_WORD = re.compile(rf"{_TIME}|{_HASH}|\d[\d,]*\.\d+|\w+|[^\s─]")
_ACTOR = {"SEQMON_ACTOR": "qa"}
_WIDTH = 110


def _run(language, block):
    """Returns the output and the exit status. Plain seqmon commands run in this process, which is much quicker."""
    lines = block.replace("\\\n", " ").splitlines()
    unquoted = re.sub(r"""'[^']*'|"[^"$`]*\"""", "", "\n".join(lines))
    if (
        language == "sh"
        and all(each.startswith("seqmon ") for each in lines)
        and not re.search("[|<>$;&*]", unquoted)
    ):
        output = ""
        for number, line in enumerate(lines, 1):
            words = shlex.split(line, comments=True)[1:]
            with patch("seqmon.cli.output.QUIET_SECONDS", inf):  # A busy machine would show progress.
                done = CliRunner().invoke(main, words, env=_ACTOR, prog_name="seqmon", catch_exceptions=False)
            output += done.output
            assert done.exit_code == 0 or number == len(lines), f"{line}\n{output}"
        return output, done.exit_code
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-e", "-c", block] if language == "sh" else [sys.executable, "-c", block],
        env={**os.environ, **_ACTOR, "PATH": path, "PYTHONUNBUFFERED": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    return done.stdout, done.returncode


def outputs(page):
    """Run a page in the current folder. Yields each `text` block's match, with what was really printed."""
    shutil.copytree(ROOT / "examples", "examples")
    text = page.read_text(encoding="utf-8")
    if dump := re.search(r"<!-- database: (\S+) -->", text):
        restore(ROOT / dump[1], "seqmon.db")
    with ExitStack() as servers:
        yield from _outputs(text, servers)


def _outputs(text, servers):
    output, addresses = None, {}
    for found in BLOCK.finditer(text):
        remark, value, language, block = found.groups()
        for shown, real in addresses.items():
            block = block.replace(shown, real)
        if remark == "serve":
            client, _ = servers.enter_context(served("seqmon.db"))
            addresses[f"127.0.0.1:{value}"] = f"127.0.0.1:{client.base_url.port}"
        elif remark == "file" and value.startswith("examples/"):
            assert Path(value).read_text(encoding="utf-8") == block, f"{value} is not as the page shows it"
        elif remark == "file":
            Path(value).write_text(block, encoding="utf-8")
        elif language in ("sh", "python"):
            output, status = _run(language, block)
            assert status == int(value or 0), f"Exit status {status} from:\n{block}\n{output}"
        elif language == "text":
            assert output is not None, f"No example prints this:\n{block}"
            yield found, output
            output = None


def _is_same_word(shown, printed):
    """The time of day and hashes differ from run to run, and a searched plan's last digits between machines."""
    if re.fullmatch(_TIME, shown) and re.fullmatch(_TIME, printed):
        now = datetime.now(UTC)
        return shown == printed or printed.startswith((f"{now:%F}", f"{now - timedelta(hours=1):%F}"))
    if re.fullmatch(_HASH, shown) and re.fullmatch(_HASH, printed):
        return len(shown) == len(printed)
    if re.fullmatch(r"[\d,]+\.\d+ [\d,]+\.\d+", f"{shown} {printed}"):
        return isclose(float(shown.replace(",", "")), float(printed.replace(",", "")), rel_tol=1e-3)
    return shown == printed


def is_same(shown, printed):
    shown, printed = (_WORD.findall(" ".join(each.split())) for each in (shown, printed))
    return len(shown) == len(printed) and all(map(_is_same_word, shown, printed))


def is_shown(found, printed):
    """Whether a `text` block shows this output."""
    if found[2] != "searched":
        return is_same(found[4], printed)
    shown, printed = (set(re.findall(r"\b[A-Za-z]+\b", each)) for each in (found[4], printed))
    return shown == printed


def _wrapped(output):
    """Long sentences are folded as a terminal would. Tables are not."""
    return "".join(
        (line if "  " in line.strip() or "─" in line else textwrap.fill(line, _WIDTH, break_on_hyphens=False))
        + "\n"
        for line in map(str.rstrip, output.splitlines())
    )


def _update(page):
    text = page.read_text(encoding="utf-8")
    with TemporaryDirectory() as folder, chdir(folder):
        for found, output in reversed(list(outputs(page))):
            if not is_same(found[4], output):
                text = text[: found.start(4)] + _wrapped(output) + text[found.end(4) :]
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    from cli_reference import PAGE, reference

    os.environ.pop("SEQMON_DB", None)
    for each in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        _update(each)
    if not sys.argv[1:]:
        PAGE.write_text(reference(), encoding="utf-8")
