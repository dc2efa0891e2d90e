"""`seqmon --help` against importing click."""

import sys

from timing import SEQMON, best_of, command

if __name__ == "__main__":
    ours, click = best_of(20, command(SEQMON, "--help"), command(sys.executable, "-c", "import click"))
    print(
        f"seqmon --help: {1000 * ours:.0f} ms, {ours / click:.1f} times the {1000 * click:.0f} ms of importing click"
    )
