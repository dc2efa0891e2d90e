"""The API's routes."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import seqmon
from http_support import batch, client_of, get, post
from seqmon.plans.planfile import to_document
from seqmon.storage import backend
from support import cli_json, double_plan

JSON = {"content-type": "application/json"}


@pytest.fixture
def client(monitor):
    return client_of(monitor)


@pytest.mark.parametrize("run", ["L1", "acme/7#2", "a/splits", "50% é?", "two\nlines", "/a//b/"])
def test_a_run_answers_as_status_does(client, db, run):
    answer = post(client, "batches", batch(run=run, samples=50, tags={"Line": 3}))
    assert (answer["recorded"], answer["runs"][0]["verdict"]) == (1, "accept")
    assert get(client, "runs", run, confidence="90%") == cli_json(
        "status", run, "--confidence", "90%", "--db", db
    )
    assert get(client, "decisions", tag="line=3")["items"] == cli_json("history", "--db", db) != []


def test_many_clients_post_one_batch_at_once(client, monitor, db):
    with seqmon.Monitor(db) as second, ThreadPoolExecutor(12) as pool:
        answers = list(
            pool.map(lambda each: post(each, "batches", batch()), [client, client_of(second)] * 12)
        )
    assert [sum(each[name] for each in answers) for name in ("recorded", "duplicates")] == [1, 23]
    assert {each["runs"][0]["size"] for each in answers} == {monitor.status("L1").size} == {10}


def test_a_list_is_all_or_nothing(client, monitor):
    post(client, "batches", batch())
    before = monitor.checkpoint()
    good = batch(run="L2", cumulative=True)
    assert "Batch 2" in post(client, "batches", [good, batch(key="b", failures=11)], 422)["detail"]
    post(client, "batches", [good, batch(failures=1)], 409)
    assert monitor.checkpoint() == before


def test_a_list_counts_as_the_same_rows_do_in_an_ingest(client, monitor):
    rows = [{"key": unit, "unit": unit, "test_time": 2500, "failures": 0} for unit in "AB"]
    options = {"plan": "life", "layout": "meters", "meter_start": "zero"}
    first, second = ({**row, **options, "run": "posted"} for row in rows)
    posted = post(client, "batches", [first, batch(), second])["runs"][0]
    (ingested,) = monitor.ingest(rows, run="ingested", **options).runs
    assert (posted["verdict"], posted["life"]) == ("accept", seqmon.to_json(ingested.life))


def test_restart_and_running_totals(client):
    rows = [batch(key=n, samples=50, restart=True) for n in (1, 2)]
    assert post(client, "batches", rows)["decided"] == ["L1#1", "L1#2"]
    totals = [batch(run="T", key=n, samples=n, cumulative=True) for n in (10, 30)]
    assert post(client, "batches", totals)["runs"][0]["size"] == 30


def test_numbers_stay_exact(client):
    body = '{"run": "L", "plan": "double", "key": "a", "usl": 1.1, "value": [1.1, 1.100, 1.10000000000000000001]}'
    assert client.post("/api/v1/batches", content=body, headers=JSON).json()["runs"][0]["failures"] == 1


@pytest.mark.parametrize(
    "changes",
    [
        *({"key": key} for key in (None, " ", True, ["a"], "\0", "\ud800", "k" * 201)),
        *({"samples": size} for size in (None, -1, 1.5, True, float("nan"), float("inf"), 10**200, "1e999")),
        {"cumulativ": True},
        {"cumulative": "no"},
        {"test_time": 5},
        {"plan": "unknown"},
        {"tags": {"Line": 1, "line": 2}},
        {"tags": {"\ud800": 1}},
    ],
    ids=lambda changes: ascii(changes)[:30],
)
def test_a_bad_batch_is_refused(client, monitor, changes):
    response = client.post("/api/v1/batches", content=json.dumps(batch(**changes)), headers=JSON)
    assert (response.status_code, monitor.status()) == (422, [])


def test_a_bad_body_is_refused(client):
    start = json.dumps(batch())[:-1]
    bodies = ["", "{", "null", "7", "[" * 100_000, "[" * 50 + "]" * 50, b"\xff", start + ', "failures": 1}']
    bodies += [f'{start}, "lsl": {number}}}' for number in ("1e" + "9" * 50, "9" * 5000, "1e999999999")]
    for body in [*bodies, json.dumps([batch()] * 1001)]:
        assert client.post("/api/v1/batches", content=body, headers=JSON).status_code == 422, body[:80]


def test_no_question_is_passed_over(client):
    post(client, "batches", batch())
    get(client, "runs", "L1", 422, asof=1)
    get(client, "runs", "L1", 404, as_of=1)
    get(client, "runs", "\0", 422)
    get(client, "runs", "L2", 404)
    get(client, "plans", "double", 422, as_of=1)
    for params in ({"after": [1, 2]}, {"limit": 1001}, {"after": 10**30}, {"tag": "line"}):
        get(client, "decisions", status=422, **params)
    post(client, "batches", batch(key="b"), 422, params={"cumulative": "true"})


@pytest.mark.parametrize("route", ["runs", "decisions"])
def test_pages_give_everything_once(client, route):
    post(client, "batches", [batch(run=f"L{n}", samples=50) for n in range(5)])
    seen, after = [], 0
    while (page := get(client, route, after=after, limit=2))["items"]:
        seen, after = seen + [item["run"] for item in page["items"]], page["next"]
    assert (seen, page["next"]) == ([f"L{n}" for n in range(5)], after)


def test_a_plan_is_never_a_path(client):
    double_plan().save("plan.json")
    for path in ("plan.json", str(Path("plan.json").resolve())):
        post(client, "batches", batch(plan=path), 422)
        get(client, "plans", path, 404)
        get(client, "decisions", status=404, plan=path)


def test_plans_go_in_and_come_out_whole(client):
    document = to_document(seqmon.mil_781(plan="IVD", mtbf=100))
    post(client, "plans", {"name": "a/b", "plan": document})
    assert get(client, "plans", "a/b") == json.loads(json.dumps(document))
    assert [item["name"] for item in get(client, "plans")["items"]] == ["a/b", "double", "life"]
    post(client, "plans", {"name": "c", "plan": {**document, "notes": ["edited"]}}, 422)


def test_amendments(client):
    said = {"run": "L1", "reason": "checked"}
    assert post(client, "batches", batch(samples=60, failures=2))["held"] == ["L1"]
    assert (
        post(client, "splits", {**said, "key": "a", "stage": 1, "failures_before": 1})["verdict"] == "accept"
    )
    assert post(client, "dispositions", {**said, "action": "release"})["disposition"]["actor"] == "tester"
    assert post(client, "corrections", {**said, "key": "a", "failures": 1})["failures"] == 1
    assert post(client, "corrections", {**said, "key": "a", "void": True})["verdict"] is None
    post(client, "corrections", {**said, "key": "b", "void": True}, 404)
    assert post(client, "abandonments", said)["state"] == "abandoned"


def test_an_accelerated_test_is_recorded_and_closed(client, monitor):
    monitor.add_plan(seqmon.demonstrate(mtbf=1000, confidence=0.9), "mtbf")
    hot = {"test_time": 10, "failures": 0, "temperature": 100, "arrhenius": 1.2, "use_temperature": "60C"}
    assert client.post("/api/v1/batches", json={"run": "rig", "plan": "mtbf", "key": "a", **hot}).is_success
    closed = client.post(
        "/api/v1/closures", json={"run": "rig", "reason": "Friday", "confidence": 0.9}
    ).json()
    assert (closed["state"], closed["closed"], closed["size"]) == (
        "abandoned",
        True,
        pytest.approx(882.957459),
    )
    assert closed["demonstrated"]["limit"] == pytest.approx(882.957459 / 2.302585093)
    assert client.post("/api/v1/abandonments", json={"run": "rig", "reason": "x"}).status_code == 409


def test_a_busy_database_asks_for_a_retry(client, monitor, monkeypatch):
    monkeypatch.setattr(backend, "LOCK_WAIT_SECONDS", 0.01)
    with monitor._session.write():
        response = client.post("/api/v1/batches", json=batch())
    assert (response.status_code, response.headers["retry-after"]) == (503, "2")


def test_undo_and_refusals_in_the_terms_of_http(monitor):
    client = client_of(monitor)
    monitor.ingest([batch()], source="day.csv")
    detail = post(client, "batches", batch(failures=1), 409)["detail"]
    assert "POST /api/v1/corrections" in detail
    assert "`failures` is missing" in post(client, "batches", batch(key="b", failures=None), 422)["detail"]
    replies = [post(client, "undos", {"source": "day.csv", "reason": "wrong file"}) for _ in range(2)]
    assert [(each["batches"], each["retry"]) for each in replies] == [(1, False), (0, True)]
    post(client, "undos", {"source": "day.csv", "delivery": 1, "reason": "typo"}, 404)


def test_the_cure_for_a_code_or_a_date_can_be_given(client):
    unit = {"run": "L1", "key": "a", "plan": batch()["plan"], "result": "NOK", "at": "11/12/2026"}
    advice = client.post("/api/v1/batches", json=unit).json()["detail"]
    assert "`fail_value`" in advice and "`--skip-value` (only for a file)" in advice
    post(client, "batches", {**unit, "fail_value": ["NOK", 0], "pass_value": "OK", "day_first": True})
    (stored,) = get(client, "runs", "L1")["batches"]
    assert (stored["fields"]["failures"], stored["fields"]["at"][:10]) == (1, "2026-12-11")
