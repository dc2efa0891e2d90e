"""Talking to the application in this process."""

from urllib.parse import quote

from starlette.testclient import TestClient

from seqmon.web.app import create_app
from support import double_plan, life_plan


def client_of(monitor, **options):
    monitor.add_plan(double_plan(), "double")
    monitor.add_plan(life_plan(), "life")
    return TestClient(create_app(monitor, **options), base_url="http://127.0.0.1:8000")


def batch(**changes):
    return {"run": "L1", "plan": "double", "key": "a", "samples": 10, "failures": 0, **changes}


def post(client, route, body, status=200, **options):
    response = client.post(f"/api/v1/{route}", json=body, **options)
    assert response.status_code == status, response.text
    return response.json()


def get(client, route, name=None, status=200, **params):
    response = client.get(f"/api/v1/{route}" + (f"/{quote(name, safe='')}" if name else ""), params=params)
    assert response.status_code == status, response.text
    return response.json()
