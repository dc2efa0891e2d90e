"""What proxies and their health checks need: HEAD, and a sub-path."""

import re
from html import unescape

import pytest

from fault_support import served
from http_support import batch, client_of
from seqmon import Monitor, SeqmonError
from seqmon.web.app import create_app
from support import cli

PAGES = [
    "/",
    "/history",
    "/run?name=L1",
    "/report?name=L1",
    "/plans",
    "/plan?name=double",
    "/start",
    "/lots",
    "/parts",
    "/switching",
    "/scorecard",
    "/uploads",
    "/audit",
    "/design",
    "/sign-in",
]


@pytest.fixture
def trail():
    with Monitor("seqmon.db") as monitor:
        client_of(monitor).post("/api/v1/batches", json=[batch(samples=50), batch(run="L2")])
        yield monitor


def test_head_is_get_without_the_body(trail):
    reader = {"Authorization": f"Bearer {trail.create_token('board', 'read')}"}
    trail.add_parts([{"part": "P", "check": "leak", "scheme": "plan", "plan": "double"}])
    trail.open_lot("A", part="P", lot_size=500)
    with served("seqmon.db") as (client, _):
        documented = client.get("/openapi.json", headers=reader).json()["paths"]
        routes = [
            path.format(run="L1", name="double", part="P", lot="A")
            + "?part=P&lot_size=500" * ("evaluations" in path)
            for path in documented
            if "get" in documented[path]
        ]
        for path in [*routes, "/openapi.json", *PAGES]:
            get, head = (client.request(method, path, headers=reader) for method in ("GET", "HEAD"))
            assert head.status_code == get.status_code == (403 if path == "/start" else 200), path
            assert (head.content, head.headers["content-length"]) == (b"", str(len(get.content))), path
        statuses = [client.head(path).status_code for path in ("/healthz", "/api/v1/runs", "/api/v1/batches")]
        assert statuses == [200, 401, 405]


@pytest.mark.parametrize("root", ["/qa/line-3", "/a"])
@pytest.mark.parametrize("is_stripped", [True, False])
def test_everything_stays_under_the_root_path(trail, root, is_stripped):
    token = trail.create_token("ann", "write")
    client = client_of(trail, root_path=f"{root}/")
    client.follow_redirects = False

    def proxy(request):
        """The browser has chosen its cookies by now."""
        assert request.url.path.startswith(root)
        if is_stripped:
            request.url = request.url.copy_with(raw_path=request.url.raw_path[len(root) :])

    def targets(page):
        found = map(unescape, re.findall(r'(?:href|action|src)="([^"]*)"', page.text))
        return {each for each in found if not each.startswith(("#", "data:"))}

    client.event_hooks = {"request": [proxy]}
    assert targets(client.get(f"{root}/")) >= {f"{root}/sign-in"}
    assert all(each.startswith(f"{root}/") for each in targets(client.get(f"{root}/")))
    proof = {"proof": client.cookies["seqmon_proof"]}
    assert client.post(f"{root}/sign-in", data={"token": token, **proof}).headers["location"] == f"{root}/"
    assert {cookie.path for cookie in client.cookies.jar} == {root}

    for path in [*PAGES, "/run?name=L2", "/start?name=new&plan=double"]:
        page = client.get(root + path)
        assert page.status_code == 200, path
        assert all(each.startswith(f"{root}/") for each in targets(page)), path
    assert f'href="{root}/plans" aria-current' in client.get(f"{root}/plans").text
    sent = client.post(f"{root}/batch?name=L2", data={"key": "b", "samples": "5", "failures": "0", **proof})
    assert sent.headers["location"].startswith(f"{root}/run?name=L2")

    bearer = {"Authorization": f"Bearer {token}"}
    assert client.get(f"{root}/openapi.json", headers=bearer).json()["servers"] == [{"url": root}]
    assert client.post(f"{root}/api/v1/batches", content="{}", headers=bearer).status_code == 415
    assert client.post(f"{root}/api/v1/batches", json=batch(run="L3"), headers=bearer).status_code == 200
    assert client.post(f"{root}/sign-out", data=proof).headers["location"] == f"{root}/sign-in"
    assert client.get(f"{root}/").status_code == 401


def test_the_root_path_needs_no_slashes_and_does_not_linger(trail):
    assert 'href="/qa/history"' in client_of(trail, root_path="qa").get("/qa").text
    assert 'href="/history"' in client_of(trail, root_path="/").get("/").text


@pytest.mark.parametrize(
    "root", ["//other.example", "https://qa/x", "/a b", "/a;b", "/a/../b", "/plans", "/api"]
)
def test_a_root_path_that_cannot_work_is_refused(trail, root):
    with pytest.raises(SeqmonError, match="root_path"):
        create_app(trail, root_path=root)
    assert "--root-path" in cli("serve", "--port", 0, "--root-path", root, status=1).stderr
