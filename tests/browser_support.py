"""The pages in a real browser, against a server in this process. `conftest.py` has the fixture `site`."""

import shutil
import socket
import threading
import time
from contextlib import contextmanager

import uvicorn
from playwright.sync_api import expect, sync_playwright

from seqmon.web.app import create_app
from support import ROOT, require

PHONE, TABLET = 360, 820
AXE = ROOT / "build/axe/node_modules/axe-core/axe.min.js"  # `make axe` fetches it.
# Elements that reach past the screen's edge. What is inside a box that scrolls counts too: it is as hidden.
_TOO_WIDE = """() => [...document.querySelectorAll("main table, main svg, main section, main form, header")]
    .filter((each) => each.getBoundingClientRect().right > innerWidth + 1)
    .map((each) => each.outerHTML.slice(0, 200))"""


class Site:
    def __init__(self, browser, port):
        self._browser, self.address, self.faults = browser, f"http://127.0.0.1:{port}", []

    def visitor(self, name="Ann", width=TABLET):
        """A person at a browser of their own. On an open server, `name` is the one that they gave earlier."""
        context = self._browser.new_context(base_url=self.address, viewport={"width": width, "height": 900})
        if name:
            context.add_cookies([{"name": "seqmon_name", "value": name, "url": self.address}])
        page = context.new_page()
        page.on("console", lambda line: "Content Security" in line.text and self.faults.append(line.text))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("response", lambda reply: reply.status == 500 and self.faults.append(reply.url))
        page.on(
            "request",
            lambda sent: sent.url.startswith((self.address, "data:")) or self.faults.append(sent.url),
        )
        return page


@contextmanager
def running_site(monitor):
    """No page may fail, break its content policy or ask another host for anything."""
    chromium = shutil.which("chromium")
    require(chromium, "needs Debian's chromium on the path")
    expect.set_options(timeout=30_000)
    with socket.create_server(("127.0.0.1", 0)) as listening, sync_playwright() as playwright:
        server = uvicorn.Server(
            uvicorn.Config(create_app(monitor), log_level="warning", timeout_graceful_shutdown=2)
        )
        thread = threading.Thread(target=server.run, args=([listening],))
        thread.start()
        try:
            while thread.is_alive() and not server.started:
                time.sleep(0.02)
            browser = playwright.chromium.launch(executable_path=chromium)
            yield (site := Site(browser, listening.getsockname()[1]))
            browser.close()
            assert site.faults == []
        finally:
            server.should_exit = True
            thread.join()


def check_quality(page):
    """As it stands, on a phone: nothing is off the screen, and axe-core finds nothing serious."""
    require(AXE.exists(), "needs axe-core: run `make axe`")
    size = page.viewport_size
    page.set_viewport_size({**size, "width": PHONE})
    assert page.evaluate(_TOO_WIDE) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
    page.evaluate(AXE.read_text(encoding="utf-8"))
    found = page.evaluate("axe.run({resultTypes: ['violations']})")["violations"]
    serious = [each for each in found if each["impact"] in ("serious", "critical")]
    assert [(each["id"], each["nodes"][0]["html"]) for each in serious] == []
    page.set_viewport_size(size)
