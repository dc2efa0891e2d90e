"""The CPU time of a run's page, against the same page without its chart. It may take 40 ms, or 1.5 times as long."""

import statistics
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

from fastapi.testclient import TestClient
from timing import PLAN

import seqmon
from seqmon.queries import detail, limits
from seqmon.queries.path import RunPath
from seqmon.reports import html
from seqmon.web.app import create_app

ROUNDS = 30


def main():
    with tempfile.TemporaryDirectory() as folder, seqmon.Monitor(Path(folder, "trail.db")) as monitor:
        for number in range(12):
            monitor.record("lot", plan=PLAN, samples=10, failures=int(number in (1, 5)))
        draw = html._templates.globals["run_charts"]
        has_chart = [True]
        html._templates.globals["run_charts"] = lambda view: draw(view) if has_chart[0] else []
        with TestClient(create_app(monitor), base_url="http://localhost") as client:

            def milliseconds(*, with_chart=True):
                has_chart[0] = with_chart
                began = time.process_time()
                reply = client.get("/run", params={"name": "lot"})
                spent = time.process_time() - began
                assert ("chart-path" in reply.text) == with_chart
                return 1000 * spent

            def without_chart():
                with patch.object(detail, "run_path", lambda *_: RunPath([], [])):
                    return milliseconds(with_chart=False)

            def after_new_data():
                limits._remembered.clear()
                return milliseconds()

            rounds = [(after_new_data(), milliseconds(), without_chart()) for _ in range(ROUNDS)]
    first, whole, bare = map(statistics.median, zip(*rounds, strict=True))
    print(
        f"A run's page: {whole:.1f} ms, which is {whole / bare:.2f} times the {bare:.1f} ms without its chart"
    )
    print(f"The first time after new data, with its confidence limits to work out: {first:.1f} ms")
    sys.exit(whole > 40 and whole > 1.5 * bare)


if __name__ == "__main__":
    main()
