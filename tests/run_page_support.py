"""A person at the pages with no script, who sends each form as it was drawn."""

import html
import re
from html.parser import HTMLParser

from starlette.testclient import TestClient


class Page(HTMLParser):
    def __init__(self, client, response):
        super().__init__()
        self._client, self.status, self.html = client, response.status_code, response.text
        self.forms, self.labels, self.options, self.names = {}, {}, {}, {}
        self._open = None
        self.feed(self.html)
        self.text = " ".join(html.unescape(re.sub(r"<[^>]+>", " ", self.html)).split())
        self.errors = dict(re.findall(r'class="wrong" id="([\w-]+)-note">([^<]*)', html.unescape(self.html)))

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form":
            self._fields = {}
            self.forms[given.get("id")] = given.get("method", "get"), given["action"], self._fields
        elif tag in ("input", "select", "textarea"):
            self._name = self.names[given.get("id")] = given["name"]
            self._fields[self._name] = given.get("value") or ""
        elif tag == "option" and "selected" in given:
            self._fields[self._name] = given["value"]
        self._open = tag, given

    def handle_data(self, text):
        tag, given = self._open or (None, {})
        if tag == "label":
            self.labels[text] = given.get("for")
        elif tag == "option":
            self.options[text] = given["value"]
        elif tag == "textarea":
            self._fields[self._name] = text

    def handle_endtag(self, tag):
        self._open = None

    def typed(self, form):
        return self.forms[form][2]

    def send(self, form, by_label=(), **typed):
        method, action, fields = self.forms[form]
        labelled = {self.names[self.labels[label]]: value for label, value in dict(by_label).items()}
        assert typed.keys() <= {*fields, "result", "answer"}
        data = {"params" if method == "get" else "data": {**fields, **labelled, **typed}}
        return Page(self._client, self._client.request(method, action, **data))

    def answer(self, word):
        return self.send(None, answer=word)


def person(app, name="Ann", token=None):
    """Returns a function that opens an address."""
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    client = TestClient(app, base_url="http://127.0.0.1:8000", cookies={"seqmon_name": name}, headers=headers)
    return lambda path, **query: Page(client, client.get(path, params=query or None))
