"""The simulated plant of `demo --serve` leaves no page empty."""

from run_page_support import person
from seqmon.web.app import create_app
from support import cli

SHOWN = {
    "/": "Needs a person",
    "/lots": "from Northfield Metals",
    "/plans": "seal-life",
    "/parts": "Bronze bushing",
    "/switching": "tightened",
    "/history": "Certificate",
    "/scorecard": "Southport Castings",
    "/uploads": "pumps.csv",
}


def test_every_page_has_something_to_show(monkeypatch):
    texts = {}

    def serve(monitor, port):
        visitor = person(create_app(monitor))
        texts.update({path: visitor(path).text for path in SHOWN})
        assert monitor.verify().ok
        assert [run.run for run in monitor.status() if run.doubts] == []

    monkeypatch.setattr("seqmon.web.server.serve", serve)
    cli("demo", "--serve")
    assert [path for path, words in SHOWN.items() if words not in texts[path]] == []
