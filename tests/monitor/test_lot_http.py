"""Parts and lots over HTTP."""

import pytest

from http_support import client_of, get, post
from support import write

ROW = {"part": "a/b", "check": "bent", "scheme": "table", "table": "own"}
TABLES = {"own": [{"lot_min": 1, "lot_max": None, "size": 5, "accept": 0}]}


@pytest.fixture
def client(monitor):
    client = client_of(monitor)
    assert post(client, "parts", {"rows": [ROW], "tables": TABLES})["stored"] == ["a/b"]
    return client


def test_a_lot_from_receipt_to_certificate(client):
    opened = post(client, "lots", {"lot": "x/1#2", "part": "a/b", "lot_size": 40, "supplier": "Acme"})
    assert opened["message"] == "Pull 5. Bent: Ac 0, Re 1."
    post(client, "lots", {"lot": "x/1#2", "part": "a/b", "lot_size": 41}, status=409)
    batch = {"lot": "x/1#2", "key": "a", "samples": 5, "failures": 1}
    assert [post(client, "lot-batches", batch)["recorded"] for _ in range(2)] == [1, 0]
    get(client, "lot-reports", "x/1#2", status=422, certificate=True)
    assert (
        "POST /api/v1/lot-dispositions"
        in post(client, "dispositions", {"run": "x/1#2/bent", "action": "waive", "reason": "r"}, status=422)[
            "detail"
        ]
    )
    post(client, "lot-dispositions", {"lot": "x/1#2", "action": "scrap", "quantity": 4, "reason": "Bent"})
    post(client, "lot-resubmissions", {"lot": "x/1#2", "reason": "Sorted"})
    post(client, "lot-batches", {**batch, "failures": 0})
    assert get(client, "lots", "x/1#2")["shippable_quantity"] == 36
    certificate = client.get("/api/v1/lot-reports/x%2F1%232?certificate=true")
    assert "Certificate of inspection" in certificate.text
    assert "default-src 'none'" in certificate.headers["content-security-policy"]
    page = client.get("/run", params={"name": "x/1#2/bent"}).text
    assert ("check of lot x/1#2" in page, "/dispose" in page) == (True, False)


def test_a_list_is_recorded_whole_and_its_decisions_are_a_paged_feed(client):
    lots = [
        {"lot": lot, "part": "a/b", "lot_size": 40, "key": "a", "samples": 5, "failures": lot % 2}
        for lot in range(5)
    ]
    assert (
        "Batch 6"
        in post(
            client, "lot-batches", [*lots, {"lot": 0, "key": "b", "samples": 1, "failures": 2}], status=422
        )["detail"]
    )
    assert get(client, "lots")["items"] == []
    post(client, "lot-batches", lots)
    seen, page = [], {"next": 0}
    while (page := get(client, "lot-decisions", after=page["next"], limit=2))["items"]:
        seen += [(each["lot"], each["verdict"]) for each in page["items"]]
    assert seen == [(str(lot), "reject" if lot % 2 else "accept") for lot in range(5)]
    post(client, "lot-voids", {"lot": 0, "reason": "Twice"})
    (withdrawn,) = get(client, "lot-decisions", after=page["next"])["items"]
    assert (withdrawn["lot"], withdrawn["verdict"]) == ("0", None)
    assert [each["lot"] for each in get(client, "lots", verdict="reject")["items"]] == ["1", "3"]


@pytest.mark.only_on("sqlite")
def test_a_posted_parts_table_cannot_name_the_servers_files(client, monitor):
    write("own.csv", "lot_min,lot_max,size,accept", "1,,5,0")
    monitor.plan("double").save("plan.json")
    for row in (
        {**ROW, "table": "own.csv"},
        {"part": "P", "check": "c", "scheme": "plan", "plan": "plan.json"},
    ):
        assert "row 1: there is no" in post(client, "parts", {"rows": [row]}, status=422)["detail"]
