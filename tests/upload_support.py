"""Going through the steps of an upload as a browser does, but without one."""

from html import unescape
from html.parser import HTMLParser
from re import sub

from starlette.testclient import TestClient

PROOF = "a-proof"


class _Forms(HTMLParser):
    """Each form's action and the values that it would send untouched."""

    def __init__(self, html):
        super().__init__()
        self.found, self._select = {}, None
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        if tag == "form":
            self._values = {}
            self.found[given.get("id", "question")] = given["action"], self._values
        elif tag == "input" and (given.get("type") != "checkbox" or "checked" in given):
            self._values[given["name"]] = given.get("value", "")
        elif tag == "select":
            self._values[given["name"]], self._select = "", given["name"]
        elif tag == "option" and "selected" in given:
            self._values[self._select] = given["value"]


class Person:
    def __init__(self, app, name="Ann", token=None, proof=PROOF):
        cookies = {"seqmon_proof": proof, "seqmon_name": name, **({"seqmon_token": token} if token else {})}
        self.client = TestClient(app, base_url="http://127.0.0.1:8000", cookies=cookies)
        self.proof, self.page = proof, None

    def open(self, address):
        self.page = self.client.get(address)
        return self

    def upload(self, kind, content, name="line3.csv", tables=()):
        files = [("file", (name, content)), *(("tables", each) for each in tables)]
        self.page = self.client.post(f"/upload?kind={kind}", data={"proof": self.proof}, files=files)
        return self

    def values(self, form):
        return _Forms(self.page.text).found[form][1]

    def send(self, form, page=None, **changes):
        """`c2="samples"` matches the third column."""
        action, values = _Forms((page or self.page).text).found[form]
        changes = {sub(r"^c(\d+)$", r"column-\1", name): value for name, value in changes.items()}
        self.page = self.client.post(action, data=values | changes)
        return self

    def store(self, kind, content, name="line3.csv", **changes):
        self.upload(kind, content, name).send("match", **changes).send("store")
        assert "The file is stored" in self.text, self.text
        return self

    @property
    def text(self):
        main = sub(r"(?s)<select.*?</select>", "", self.page.text.partition("<main")[2])
        return " ".join(unescape(sub(r"<[^>]*>", " ", main)).split())
