"""The templates that pages and reports share. Every value is escaped, and nothing is loaded from elsewhere."""

import base64
import hashlib
import os
import re
from collections.abc import Callable
from contextvars import ContextVar
from importlib.metadata import version
from importlib.resources import files
from typing import Any
from urllib.parse import urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from ..fields import label
from ..plans.errors import SeqmonError
from ..plans.files import FilePath, write_whole
from ..plans.messages import Message
from . import lot_tables, lot_text, run_text, tables, words, work_list
from .life_plan_text import run_sensitivity_lines
from .plan_chart import plan_charts
from .plan_text import describe_plan
from .run_chart import run_charts
from .wording import PAGES

_FOLDER = files(__package__) / "templates"
STYLE = Markup((_FOLDER / "style.css").read_text(encoding="utf-8"))


def _joined(suffix: str) -> list[str]:
    own = (each for each in (_FOLDER / "static").iterdir() if each.name.endswith(suffix))
    return [each.read_text(encoding="utf-8") for each in sorted(own, key=lambda each: each.name)]


# Each subject keeps its styles and its script in a file of its own, and a page loads them all as one.
STATIC = {
    "pages.css": "\n".join([STYLE, *_joined(".css")]),
    "pages.js": "\n".join(f"{{\n{script}}}" for script in _joined(".js")),
}
_STYLE_HASH = base64.b64encode(hashlib.sha256(STYLE.encode()).digest()).decode()
_STATIC_HASH = hashlib.sha256("".join(STATIC.values()).encode()).hexdigest()[:12]
CONTENT_POLICY = f"default-src 'none'; style-src 'sha256-{_STYLE_HASH}'; img-src data:; base-uri 'none'"
PAGE_POLICY = (
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src data:; connect-src 'self'; "
    "form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)


# Where a proxy shows the pages. It is set for each request, since imported macros see no page's values.
ROOT_PATH = ContextVar("root_path", default="")


def link(path: str, **query: object) -> str:
    """Names go in the query, where no character of theirs means anything."""
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return ROOT_PATH.get() + (f"{path}?{urlencode(given)}" if given else path)


def _as_text(value: object) -> object:
    if value is None:
        return ""
    if isinstance(value, Message):
        value = PAGES.of(value)
    return (
        value
        if isinstance(value, Markup) or not isinstance(value, str)
        else "\n".join(map(words.printable, value.split("\n")))
    )


def _unbroken(text: object) -> Markup:
    """Escape the text, and keep a phrase such as "Ac 7, Re 8" on one line."""
    escaped = str(escape(_as_text(text)))
    return Markup(re.sub(r"\bAc [\d#]+, Re \d+", r'<span class="whole">\g<0></span>', escaped))


_templates = Environment(
    loader=PackageLoader(str(__package__)),
    autoescape=True,
    undefined=StrictUndefined,
    finalize=_as_text,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters["unbroken"] = _unbroken
_templates.globals.update(
    style=STYLE,
    static=lambda name: link(f"/static/{name}", v=_STATIC_HASH),
    policy=CONTENT_POLICY,
    version=version("seqmon"),
    tables=tables,
    words=words,
    work_list=work_list,
    run_text=run_text,
    lot_text=lot_text,
    lot_tables=lot_tables,
    link=link,
    label=label,
    describe_plan=describe_plan,
    run_sensitivity_lines=run_sensitivity_lines,
    run_charts=run_charts,
    plan_charts=plan_charts,
)
# For a hidden field, which must come back as it was: control characters are not shown as escapes.
_templates.filters["exactly"] = lambda value: escape("" if value is None else value)
_templates.filters["lot_item"] = work_list.lot_item


def render(template: str, **values: Any) -> str:
    return _templates.get_template(template).render(values)


def write_report(path: FilePath | None, make: Callable[[], str]) -> str:
    """Returns the HTML, which goes to `path` too if there is one."""
    if path is not None and not os.fspath(path).lower().endswith((".html", ".htm")):
        raise SeqmonError(f"{path}: a report's name must end in .html. For a PDF, print it from a browser.")
    html = make()
    if path is not None:
        write_whole(path, html.encode())
    return html
