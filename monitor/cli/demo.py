"""`demo`."""

from pathlib import Path
from tempfile import TemporaryDirectory

import click

from ..api import Monitor
from ..demo import feed_demo, feed_lots, run_demo
from ..reports import lot_tables, tables
from .audit import report
from .lot_output import lot_ingest_lines, status_lines
from .options import json_option
from .output import print_json, print_table, say
from .plan_output import show_plan


@click.command()
@click.option(
    "--serve", "serves", is_flag=True, help="Then serve the pages on the demo's data, until Ctrl-C."
)
@click.option("--port", type=click.IntRange(1, 65535), default=8000, help="With --serve (default 8000).")
@json_option
def demo(serves: bool, port: int, as_json: bool) -> None:
    """Run the whole job on simulated data, in a database of its own."""
    if as_json and serves:
        raise click.UsageError("Give only one of --json and --serve.")
    if as_json:
        print_json(run_demo())
        return
    with TemporaryDirectory() as folder, Monitor(Path(folder, "demo.db"), actor="demo") as monitor:
        feed_demo(monitor, Path(folder))
        for entry in monitor.plans():
            say(f"== The plan '{entry.name}' (seqmon plan design)")
            show_plan(monitor.plan(entry.name), as_json=False)
            say("")
        say("== Simulated lots and a life test (seqmon ingest)")
        say(*(f"{status.run}: {status.message}" for status in monitor.status()))
        say("", "== The decisions (seqmon history)")
        print_table(*tables.decisions_table(monitor.history()))
        summary = feed_lots(monitor, Path(folder))
        say(
            "",
            "== Incoming inspection under Z1.4 (seqmon part add, seqmon lot ingest)",
            *lot_ingest_lines(summary),
            "",
        )
        print_table(*lot_tables.lots_table(summary.lots))
        say("", *status_lines(summary.lots[-1]))
        say("", "== The proof (seqmon audit verify)")
        report(monitor.verify(), as_json=False)
        if serves:
            from ..web.server import serve

            say("", f"== The pages (seqmon serve): open http://127.0.0.1:{port}/")
            serve(monitor, port=port)
