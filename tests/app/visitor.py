"""What a person does on the page, in a real Chromium."""

import re
from pathlib import Path

from playwright.sync_api import expect

PATIENCE_MS = 120_000
expect.set_options(timeout=PATIENCE_MS)

# Where a value lies on the screen, by Plotly's own axes.
_PLACE = """(plot, [x, y]) => {
  const { xaxis, yaxis } = plot._fullLayout, box = plot.getBoundingClientRect();
  const down = y === null ? yaxis._length / 2 : yaxis.l2p(y);
  return [box.x + xaxis._offset + xaxis.l2p(x), box.y + yaxis._offset + down];
}"""


class Visitor:
    """One tab. It notes each address that the page asks for, and each fault that it logs."""

    def __init__(self, browser, app):
        self.context = browser.new_context(viewport={"width": 1366, "height": 1000})
        self.page = page = self.context.new_page()
        self.asked, self.faults = [], []
        page.set_default_timeout(PATIENCE_MS)
        self.context.on("request", lambda request: self.asked.append(request.url))
        page.on("websocket", lambda socket: self.asked.append(socket.url))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        # A request that the page's policy blocks shows only here.
        page.on("console", lambda line: line.type == "error" and self.faults.append(line.text))
        page.goto(app.address)
        self._wait_for_socket()

    def reload(self):
        self.page.reload()
        self._wait_for_socket()

    def _wait_for_socket(self):
        self.page.wait_for_function("window.did_handshake")

    def leave(self):
        self.context.close()
        own = re.compile(r"(blob:)?(http|ws)://127\.0\.0\.1:\d+/|data:")
        assert self.asked and [url for url in self.asked if not own.match(url)] == []
        assert [fault for fault in self.faults if "responded with a status of 4" not in fault] == []

    def drop(self, *paths):
        """As the system's file manager does, so that folders work too."""
        browser = self.context.new_cdp_session(self.page)
        data = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
        for kind in ("dragEnter", "dragOver", "drop"):
            browser.send("Input.dispatchDragEvent", {"type": kind, "x": 300, "y": 30, "data": data})

    def open(self, name):
        link = self.page.get_by_role("link", name=name, exact=True)
        path = link.get_attribute("href")
        link.click()
        self.page.wait_for_function("path => location.pathname == path", arg=path)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def press(self, name):
        self.button(name).click()

    def field(self, name):
        return self.page.get_by_role("textbox", name=name, exact=True)

    def enter(self, name, text):
        self.field(name).fill(str(text))
        self.field(name).press("Enter")

    def choose(self, label, option):
        self.page.get_by_role("combobox", name=label, exact=True).click()
        self.page.get_by_role("option", name=option, exact=True).click()
        self.page.keyboard.press("Escape")
        expect(self.page.get_by_role("option")).to_have_count(0)

    def tab_to(self, name):
        """Press Tab until the control of this name has the focus."""
        named = """name => [document.activeElement.ariaLabel, document.activeElement.innerText]
                           .includes(name)"""
        for _ in range(200):
            self.page.keyboard.press("Tab")
            if self.page.evaluate(named, name):
                return
        raise AssertionError(f"Tab never reaches {name!r}")

    def download(self, name, folder):
        with self.page.expect_download() as started:
            self.press(f"Download {name}")
        started.value.save_as(path := Path(folder, started.value.suggested_filename))
        return path

    def sees(self, text, where="body"):
        expect(self.page.locator(where).filter(has_text=text).first).to_be_visible()

    def row(self, title):
        link = self.page.get_by_role("link", name=title, exact=True)
        return self.page.locator(".recordings tr").filter(has=link)

    def plot_has(self, condition, plot=".timeline"):
        """Wait for a JavaScript condition on Plotly's element, `plot`."""
        found = f"(plot => plot?._fullLayout && plot.data?.length && ({condition}))"
        self.page.wait_for_function(f"{found}(document.querySelector('{plot}'))")

    def place(self, x, y=None, plot=".timeline"):
        self.plot_has("true", plot)
        self.page.locator(plot).scroll_into_view_if_needed()
        return self.page.locator(plot).evaluate(_PLACE, [x, y])

    def drag(self, from_s, to_s):
        start, end = self.place(from_s), self.place(to_s)
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=6)
        self.page.mouse.up()

    def click_at(self, x, y=None, plot=".timeline"):
        place = self.place(x, y, plot)
        self.page.mouse.move(*place, steps=2)
        # Plotly clicks the point that it has last found under the pointer.
        self.plot_has("plot._hoverdata?.length", plot)
        self.page.mouse.click(*place)
