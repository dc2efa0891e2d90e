"""A small plant's records, and a client for the pages that show them."""

import html
import re

from starlette.testclient import TestClient

from seqmon.web.app import create_app
from support import double_plan


def stock(monitor):
    """A lot of 2,000 at AQL 1.0 takes 125 units, with Ac 3 on normal. The lots are loaded out of date order."""
    monitor.add_parts(
        {"part": part, "description": description, "check": "major", "scheme": "z1.4", "aql": "1.0"}
        for part, description in [("100", "Bushing"), ("1001", "Spring clip")]
    )
    for lot, part, supplier, day, failures in [
        ("B-7", "1001", "Müller  Söhne", "2026-03-20", 0),
        ("A-1041", "100", "Acme", "2026-01-10", 4),
        ("A-1042", "100", "Acme", "2026-02-10", 1),
        ("A-1044", "100", "Acme", "2026-02-28", 5),
    ]:
        receive(monitor, lot, part, supplier, failures, at=day)
    monitor.add_plan(double_plan(), "double")
    monitor.record(
        "Press 50%",
        plan="double",
        samples=50,
        failures=6,
        at="2026-03-01",
        tags={"supplier": "North", "line": "Two"},
    )


def receive(monitor, lot, part, supplier, failures, **batch):
    monitor.open_lot(lot, part=part, supplier=supplier, lot_size=2000)
    monitor.record_lot(lot, samples=125, failures=failures, **batch)


def words_of(response):
    main = response.text.partition("<main")[2]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", main)).split())


def hidden_fields(response):
    found = re.findall(r'<input type="hidden" name="([^"]*)" value="([^"]*)"', response.text)
    return {name: html.unescape(value) for name, value in found}


def errors_of(response):
    found = re.findall(r'<p class="wrong" id="\w*-(\w+)-note">([^<]*)', response.text)
    return {name: html.unescape(text) for name, text in found}


class Desk(TestClient):
    def __init__(self, monitor, role=None):
        token = {"Authorization": f"Bearer {monitor.create_token(role, role)}"} if role else {}
        super().__init__(create_app(monitor), base_url="http://127.0.0.1:8000", headers=token)

    def send_form(self, drawn, path=None, **typed):
        """Post the form of a page that was drawn earlier."""
        return self.post(path or str(drawn.url), data={**hidden_fields(drawn), "actor": "Ann", **typed})
