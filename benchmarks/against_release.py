"""The work of `writes.py`, by today's code and by an earlier commit's, in turns and with the same libraries.

python benchmarks/against_release.py [COMMIT]
"""

import os
import shutil
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

from timing import PLAN, seconds, write_rows

ROOT = Path(__file__).parents[1]
FIRST_RELEASE = "14c992d"
TIMED = """
import sys, time, seqmon
with seqmon.Monitor(sys.argv[1], actor="benchmark") as monitor:
    monitor.add_plan("plan.json", "plan")
    began = time.perf_counter()
    {}
    print(time.perf_counter() - began)
"""
WORK = {
    "Ingest of 200,000 rows": 'monitor.ingest("rows.csv", plan="plan")',
    "Verifying them": "assert monitor.verify().ok",
    "1,000 calls of Monitor.record": (
        '[monitor.record(f"lot-{n // 50}", plan="plan", key=str(n), samples=1, failures=0) for n in range(1000)]'
    ),
}
RECORD = [
    "from seqmon.cli.main import main; main()",
    "record",
    "lot",
    "--plan",
    "plan",
    "--result",
    "pass",
    "--db",
]


def package(source, target):
    """Lay a checkout out as it is installed."""
    for folder, place in (("monitor", "."), ("plans", "plans"), ("storage", "storage")):
        shutil.copytree(source / folder, target / "seqmon" / place)
    return target


def python(code, *arguments):
    environment = {**os.environ, "PYTHONPATH": str(code), "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, "-c", *arguments]
    return subprocess.run(command, cwd=code.parent, env=environment, check=True, capture_output=True).stdout


def main(folder, commit):
    archive = subprocess.run(["git", "-C", ROOT, "archive", commit], check=True, capture_output=True).stdout
    subprocess.run(["tar", "-xC", folder], input=archive, check=True)
    versions = package(folder, folder / "then"), package(ROOT, folder / "now")
    PLAN.save(folder / "plan.json")
    write_rows(folder / "rows.csv", 200_000)
    times = defaultdict(list)
    for turn in range(5):
        for code in versions:
            for number, (name, work) in enumerate(WORK.items()):
                db = f"{code.name}-{turn}-{number // 2}.db"  # The first two share one.
                times[name, code].append(float(python(code, TIMED.format(work), db)))
            for _ in range(6):
                times["One seqmon record", code].append(
                    seconds(lambda code=code, db=db: python(code, *RECORD, db))
                )
    for name in (*WORK, "One seqmon record"):
        then, now = (min(times[name, code]) for code in versions)
        print(f"{name}: {now:.3f} s against {then:.3f} s at {commit}, {then / now:.2f} times as fast")


if __name__ == "__main__":
    with TemporaryDirectory(dir=".") as scratch:  # The system's temporary folder may never touch a disk.
        main(Path(scratch).resolve(), (sys.argv[1:] or [FIRST_RELEASE])[0])
