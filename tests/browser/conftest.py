"""Chromium against a real server. ``--screenshots FOLDER`` keeps a picture of each page."""

import json
import shutil
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from lienbook.navigation import GROUPS
from tests.servers import Site
from tests.support import lacking

PASSWORD = "a synthetic pass phrase"
WIDTHS = {"phone": 390, "tablet": 820, "laptop": 1366}
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
# Handing the whole result back takes as long as the audit.
_AUDIT = "axe.run({resultTypes: ['violations']}).then(found => JSON.stringify(found.violations))"
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        names = (
            "chromium-headless-shell",  # It draws no windows of its own, and so is much lighter.
            "chromium",
            "chromium-browser",
            "google-chrome",
            playwright.chromium.executable_path,
        )
        path = next(filter(None, map(shutil.which, names)), None) or lacking("Chromium")
        chromium = playwright.chromium.launch(executable_path=path, args=_QUIET)
        yield chromium
        chromium.close()


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    with Site(tmp_path_factory.mktemp("site")) as running:
        running.server = running.serve()
        yield running


class Desk:
    """One person at a browser."""

    def __init__(self, page, site, screenshots):
        self.page, self.site, self.screenshots, self.errors = page, site, screenshots, []
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", self._note)
        page.on(
            "request",
            lambda sent: sent.url.startswith((site.url, "data:")) or self.errors.append(sent.url),
        )

    def _note(self, line):
        # htmx logs both when a page is left during a poll. A real failure logs a third.
        if line.type == "error" and not line.text.startswith(
            ("htmx:afterRequest", "htmx:sendAbort")
        ):
            self.errors.append(line.text)

    def go(self, path):
        self.page.goto(self.site.url + path)

    def field(self, name):
        return self.page.locator(f"[name='{name}']:not([type=hidden])")

    def fill(self, **values):
        for name, value in values.items():
            field = self.field(name)
            if value is True:
                field.check()
            elif field.evaluate("box => box.tagName") == "SELECT":
                field.select_option(label=value)
            else:
                field.fill(value)

    def control(self, name):
        options = {"name": name, "exact": True}
        return (
            self.page.get_by_role("button", **options)
            .or_(self.page.get_by_role("link", **options))
            .first
        )

    def press(self, name):
        self.control(name).click()
        self.page.wait_for_load_state()

    def visit(self, name, *, by_keyboard=False):
        """Goes to a page through the navigation: to its group, and then along the second row."""
        group = next(g for g in GROUPS if name in (g.label, *(page.label for page in g.pages)))
        steps = {"Main": group.label}
        if name not in (group.label, group.pages[0].label):
            steps["Pages in this group"] = name
        for row, label in steps.items():
            link = self.page.get_by_role("navigation", name=row).get_by_role("link", name=label)
            with self.page.expect_navigation():
                if by_keyboard:
                    self.tab_to(link)
                    self.page.keyboard.press("Enter")
                else:
                    link.click()

    def open(self, summary):
        self.page.locator("summary", has_text=summary).first.click()

    def attach(self, name, content):
        data = content.encode() if isinstance(content, str) else content
        self.field("file").set_input_files({"name": name, "mimeType": "text/plain", "buffer": data})

    def sees(self, text, within="#content"):
        expect(self.page.locator(within)).to_contain_text(text)

    def download(self, name):
        """Follows the page on which a large report is built, if there is one."""
        with self.page.expect_download(timeout=90_000) as started:
            self.control(name).click()
            self.page.wait_for_timeout(300)
            if "/reports/" in self.page.url:
                self.control("Download").click(timeout=90_000)
                self.page.go_back()
        return Path(started.value.path()).read_bytes()

    def tab_to(self, control):
        """By the keyboard alone."""
        expect(control).to_be_visible()
        element = control.element_handle()
        for _ in range(120):
            if element.evaluate("each => each === document.activeElement"):
                return
            self.page.keyboard.press("Tab")
        pytest.fail(f"The keyboard cannot reach {control}.")

    def key_in(self, **values):
        for name, text in values.items():
            self.tab_to(self.field(name))
            self.page.keyboard.type(text)

    def key_press(self, name):
        self.tab_to(self.control(name))
        with self.page.expect_navigation():
            self.page.keyboard.press("Enter")

    def look(self, name, *, audit=True):
        """At each width nothing sticks out, and axe-core finds nothing serious."""
        for size, width in WIDTHS.items():
            self.page.set_viewport_size({"width": width, "height": 800})
            assert self.page.evaluate("document.documentElement.scrollWidth") <= width, (name, size)
            if self.screenshots:
                self.page.screenshot(path=self.screenshots / size / f"{name}.png", full_page=True)
        if audit:
            self.page.evaluate(Axe().axe_script)
            found = json.loads(self.page.evaluate(_AUDIT))
            serious = [
                (each["id"], each["nodes"][0]["html"])
                for each in found
                if each["impact"] in ("serious", "critical") or each["id"] == "aria-allowed-role"
            ]
            assert not serious, name


@pytest.fixture(scope="module")
def roles():
    """Of the users who have been made on this module's site."""
    return {}


@pytest.fixture
def desk_of(browser, site, roles, request):
    desks, folder = [], request.config.getoption("screenshots")

    def sit_down(name=None, role="underwriter"):
        page = browser.new_context(viewport={"width": 1366, "height": 800}).new_page()
        desks.append(desk := Desk(page, site, Path(folder) if folder else None))
        if name:
            if roles.get(name) != role:
                site.command("user", name, "--role", role, "--password-stdin", stdin=PASSWORD)
                roles[name] = role
            desk.go("/")
            desk.key_in(username=name, password=PASSWORD)
            desk.key_press("Sign in")
        return desk

    yield sit_down
    for desk in desks:
        desk.page.context.close()
        assert not desk.errors
