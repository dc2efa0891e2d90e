"""`demo`."""

import shlex
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from ..api import Monitor
from ..demo import run_demo
from ..demo_plant import feed_plant
from .options import json_option
from .output import print_json, say

# What is said, and the commands that are then really run.
STORY = {
    "You buy pump housings. A lot that is 1% defective should pass, and one at 5% should not. First, a plan:": [
        "plan design --family binomial --good 1% --bad 5% --producer-risk 5% --consumer-risk 10% "
        "--stages 3 --name housings"
    ],
    "Lot 7 arrives. You inspect two boxes, and after each you are told what is still needed.": [
        "record lot-7 --plan housings --key box-1 --samples 30 --failures 0",
        "record lot-7 --key box-2 --samples 30 --failures 0",
    ],
    "Lot 8 is bad, and that shows in its first box.": [
        "record lot-8 --plan housings --key box-1 --samples 30 --failures 5"
    ],
    "The tally sheet says 4, not 5. The correction is added to the record, and nothing is erased.": [
        "correct lot-8 --key box-1 --failures 4 --reason Recounted"
    ],
    "Years later, an auditor asks what was decided, and whether the record can be trusted.": [
        "history",
        "audit verify",
    ],
}


def _tell_story(context: click.Context, db: Path) -> None:
    for number, (words, commands) in enumerate(STORY.items(), 1):
        say(f"{number}. {words}")
        for command in commands:
            say("", f"$ seqmon {command}")
            context.find_root().command.main([*shlex.split(command), "--db", str(db)], standalone_mode=False)
        say("")
    say("That used a database of its own, which is now gone. To see the pages: seqmon demo --serve")


@click.command()
@click.option(
    "--serve", "serves", is_flag=True, help="Instead, serve the pages of a simulated plant, until Ctrl+C."
)
@click.option("--port", type=click.IntRange(0, 65535), default=8000, help="With --serve (default 8000).")
@json_option
@click.pass_context
def demo(context: click.Context, serves: bool, port: int, as_json: bool) -> None:
    """Tell a short story, from a plan to two verdicts, in a database of its own."""
    if as_json and serves:
        raise click.UsageError("Give only one of --json and --serve.")
    if as_json:
        print_json(run_demo())
        return
    with TemporaryDirectory() as folder:
        if not serves:
            _tell_story(context, Path(folder, "demo.db"))
            return
        from ..web.server import serve

        say("Simulating half a year of a pump factory. What you change is gone when the server stops.")
        with Monitor(Path(folder, "demo.db"), actor="demo") as monitor:
            feed_plant(monitor, Path(folder))
            serve(monitor, port=port)
