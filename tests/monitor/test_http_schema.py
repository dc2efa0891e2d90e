"""Generated requests: none gives a 500, and every reply is as the OpenAPI document says."""

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from http_support import batch, client_of, post

CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
BASE = "http://127.0.0.1:8000"
SAID = {"run": "held", "reason": "checked"}
# Random names find no run, so these reach the replies that succeed.
SOUND = {
    "POST /api/v1/batches": {"body": [batch(run="new"), batch(run="held", samples=60, failures=2)]},
    "GET /api/v1/runs": {},
    "GET /api/v1/runs/{run}": {"path_parameters": {"run": "life"}},
    "GET /api/v1/decisions": {},
    "GET /api/v1/plans/{name}": {"path_parameters": {"name": "life"}},
    "POST /api/v1/splits": {"body": {**SAID, "key": "a", "stage": 1, "failures_before": 2}},
    "POST /api/v1/corrections": {"body": {**SAID, "key": "a", "note": "seen"}},
    "POST /api/v1/dispositions": {"body": {**SAID, "action": "scrap"}},
    "POST /api/v1/abandonments": {"body": SAID},
    "POST /api/v1/parts": {"body": {"rows": [{"part": "P", "check": "major", "scheme": "z1.4", "aql": 1}]}},
    "GET /api/v1/parts": {},
    "GET /api/v1/parts/{part}": {"path_parameters": {"part": "P"}, "query": {"lot_size": "500"}},
    "GET /api/v1/part-evaluations": {"query": {"part": "P", "lot_size": "500", "at": ["0.01"]}},
    "POST /api/v1/lots": {"body": {"lot": "L", "part": "P", "lot_size": 500}},
    "POST /api/v1/lot-batches": {"body": {"lot": "L", "key": "a", "samples": 50, "failures": 9}},
    "POST /api/v1/lot-dispositions": {"body": {"lot": "L", "action": "sort", "reason": "checked"}},
    "POST /api/v1/lot-resubmissions": {"body": {"lot": "L", "reason": "checked"}},
    "GET /api/v1/lots": {},
    "GET /api/v1/lots/{lot}": {"path_parameters": {"lot": "L"}},
    "GET /api/v1/lot-reports/{lot}": {"path_parameters": {"lot": "L"}},
    "GET /api/v1/lot-decisions": {},
    "POST /api/v1/switching": {"body": {"part": "P", "severity": "tightened", "reason": "checked"}},
    "GET /api/v1/switching": {},
}

pytestmark = pytest.mark.only_on("sqlite")


@pytest.fixture
def operations(monitor):
    client = client_of(monitor)
    life = {"run": "life", "plan": "life", "key": "a", "unit": "A", "test_time": 5000.5, "failures": 0}
    post(
        client,
        "batches",
        [batch(run="held", samples=60, failures=2), {**life, "layout": "meters", "meter_start": "zero"}],
    )
    schema = schemathesis.openapi.from_dict(client.get("/openapi.json").json())
    schema.app = client.app
    return {each.ok().label: each.ok() for each in schema.get_all_operations()}


def test_sound_requests_match_the_document(operations):
    for label, parts in SOUND.items():
        case = operations[label].Case(**parts)
        assert case.call_and_validate(base_url=BASE, checks=CHECKS).status_code == 200, label


def test_generated_requests_match_the_document(operations):
    for operation in operations.values():

        @settings(max_examples=20, suppress_health_check=list(HealthCheck), phases=[Phase.generate])
        @given(st.one_of(operation.as_strategy(generation_mode=mode) for mode in GenerationMode))
        def check(case):
            assert case.call_and_validate(base_url=BASE, checks=CHECKS).status_code != 403

        check()
