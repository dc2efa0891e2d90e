"""The process that makes one plan. It reads a line of JSON, and writes one for each step and one for the outcome.

It is a module of its own, and not a target for `multiprocessing`, which would run the user's script again.
"""

import json
import os
import signal
import sys
import threading


def _say(**fields: object) -> None:
    print(json.dumps(fields), flush=True)


def _end_with_server() -> None:
    """The server holds standard input open, so its end shows that the server is gone, even if it was killed."""
    pipe = os.dup(0)
    # On Windows, a read that waits on standard input itself can block the loading of libraries.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def wait() -> None:
        os.read(pipe, 1)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl+C reaches this process too, and needs no traceback.
    if not (line := sys.stdin.readline()):
        return
    _end_with_server()
    if sys.platform != "win32":
        os.nice(10)  # The stations come first.
    from ...plans.errors import SeqmonError
    from ...plans.planfile import to_document
    from ...reports.html import render
    from .making import make_plan, worded
    from .questions import KINDS

    asked = json.loads(line)
    try:
        plan = make_plan(asked["kind"], asked["answers"], lambda step: _say(step=step))
        # Evaluating a plan for its tables and curves can take as long as designing it.
        _say(step="Drawing the curves")
        _say(plan=to_document(plan), html=render("pages/plan_body.html", plan=plan))
    except SeqmonError as error:
        text, question = worded(KINDS[asked["kind"]], error)
        _say(refusal=text, question=question)


if __name__ == "__main__":
    main()
