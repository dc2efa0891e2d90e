"""The limits on designs. Small programs stand in for the worker, except where it is itself under test."""

import json
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

from seqmon import Conflict
from seqmon.web.designing.jobs import CANCELLED, MAX_REPLY, WORKER, Designer, Job

ENDLESS = """input(); print('{"step": "Thinking"}', flush=True); input()"""
REFUSING = """input(); print('{"refusal": "No.", "question": null}')"""


def designer_of(program, **limits):
    return closing(Designer(command=(sys.executable, "-S", "-c", program), **limits))


def job(number):
    return Job("Ann", "defectives", {"good": str(number)})


def ended(submitted):
    assert submitted.ended.wait(60)
    return submitted.outcome


def process_of(submitted):
    while submitted.step != "Thinking":
        assert submitted.outcome is None
        time.sleep(0.01)
    return submitted.process


def test_designs_queue_up_to_a_limit_and_none_outlives_the_designer():
    with designer_of(ENDLESS, most_running=1, most_waiting=2) as designer:
        first, second, third = (designer.submit(job(number)) for number in range(3))
        assert [designer.place(each) for each in (first, second, third)] == [0, 1, 2]
        assert designer.submit(job(1)) is second  # A double tap.
        with pytest.raises(Conflict, match="Too many"):
            designer.submit(job(3))
        processes = [process_of(first)]
        designer.end(second, CANCELLED)
        designer.end(first, CANCELLED)
        processes.append(process_of(third))
        assert processes[0].returncode is not None
        assert second.started is None
        waiting = designer.submit(job(1))
        assert waiting is not second
    assert processes[1].returncode is not None
    assert (waiting.outcome, waiting.started) == (CANCELLED, None)


def test_the_time_limit():
    with designer_of(ENDLESS, time_limit=0.1) as designer:
        assert "stopped after 0.1 seconds" in ended(designer.submit(job(1))).reason


@pytest.mark.parametrize(
    ("program", "words"),
    [("raise SystemExit(3)", "unexpectedly"), (f"input(); print('x' * {MAX_REPLY + 9})", "too long to show")],
)
def test_a_worker_that_goes_wrong_frees_its_place(program, words):
    with designer_of(program, most_running=1) as designer:
        for each in [designer.submit(job(number)) for number in range(2)]:
            assert words in ended(each).reason


def test_the_design_that_was_longest_unused_is_forgotten():
    with designer_of(REFUSING, most_kept=2, most_running=1) as designer:
        first, second = designer.submit(job(1)), designer.submit(job(2))
        ended(second)
        designer.find(first.id)
        ended(third := designer.submit(job(3)))
        assert [designer.find(each.id) for each in (first, second, third)] == [first, None, third]


def test_a_worker_ends_when_its_server_is_gone():
    answers = {
        "lsl": "0",
        "usl": "1",
        "good": "1%",
        "bad": "2%",
        "producer_risk": "1%",
        "consumer_risk": "1%",
    }
    asked = {"kind": "measurements", "answers": answers | {"arrival": "staged", "stages": "7"}}
    done = subprocess.run(WORKER, input=json.dumps(asked) + "\n", capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr, '"plan"' in done.stdout) == (1, "", False)


def test_a_script_needs_no_main_guard_and_its_folder_is_not_searched():
    Path("json.py").write_text("raise SystemExit(3)")
    Path("scripts").mkdir()
    Path("scripts/plant.py").write_text(
        "import multiprocessing\n"
        "from seqmon.web.designing.jobs import Designer, Job\n"
        "multiprocessing.set_start_method('spawn')\n"
        "job = Designer().submit(Job('Ann', 'z1.4', {'lot_size': '1000', 'aql': '1.0'}))\n"
        "job.ended.wait()\n"
        "print(job.outcome.plan.stages[0].size)\n"
    )
    assert subprocess.check_output([sys.executable, "scripts/plant.py"], text=True) == "80\n"
