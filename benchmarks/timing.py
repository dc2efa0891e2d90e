"""What the speed benchmarks share."""

import os
import random
import subprocess
import sys
import time
from pathlib import Path

from seqmon.plans.standards import import_plan

SEQMON = str(Path(sys.executable).with_name("seqmon"))
PLAN = import_plan([(40, -1, 3), (61, 0, 3), (98, 1, 4), (122, 2, 4), (177, 4, 5)], family="binomial")


def write_rows(path, rows):
    """Keyed units, 2% defective, 100 to a run, with 2,000 runs in progress at a time."""
    chance, at_once = random.Random(1), min(2000, rows // 100)
    with path.open("w") as file:
        file.write("run,key,samples,failures\n")
        for row in range(rows):
            run = row // (100 * at_once) * at_once + row % at_once
            file.write(f"lot-{run},unit-{row},1,{int(chance.random() < 0.02)}\n")
    return path


def seconds(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def command(*arguments):
    # An installed package has its bytecode, so a checkout must be allowed to keep its own.
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}
    return lambda: subprocess.run(list(map(str, arguments)), env=environment, check=True, capture_output=True)


def best_of(rounds, *works):
    """Each one's quickest time. They take turns, so that a busy spell touches all alike."""
    return [
        min(times) for times in zip(*([seconds(work) for work in works] for _ in range(rounds)), strict=True)
    ]
