"""Drives the page that `modelstream explore` serves, in one headless Chromium for all tests."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

import harness

EXAMPLES = harness.ROOT / "docs" / "examples"

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--no-proxy-server",
         "--disable-background-networking", "--disable-component-update", "--disable-sync",
         "--disable-dev-shm-usage", "--window-size=1280,900"]


def start_browser(downloads):
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not chromium or not driver:
        raise RuntimeError("the page's tests need the packages chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.add_experimental_option("prefs", {
        "download.default_directory": str(downloads),
        "profile.default_content_setting_values.automatic_downloads": 1})
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    options.ignore_local_proxy_environment_variables()
    return webdriver.Chrome(service=Service(driver), options=options)


class PageCase(harness.TestCase):
    maxDiff = None

    @classmethod
    def setUpClass(cls):
        cls.downloads = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.browser = cls.enterClassContext(start_browser(cls.downloads))

    def tearDown(self):
        """No script failed, and the page broke no rule of its security policy."""
        log = self.browser.get_log("browser")
        self.browser.get("about:blank")
        self.assertEqual([entry for entry in log if entry["source"] != "network"], [])

    def visit(self, *command):
        """Starts `explore` or `gateway`, and opens the address that it prints."""
        process = self.start(*command, "--listen", "127.0.0.1:0")
        address = process.stdout.readline().decode().strip()
        self.browser.get(address or self.fail(process.stderr.read()))
        return process

    def script(self, text, *arguments):
        return self.browser.execute_script(text, *arguments)

    def texts(self, selector):
        return self.script("return [...document.querySelectorAll(arguments[0])]"
                           ".filter((e) => e.checkVisibility()).map((e) => e.textContent)",
                           selector)

    def table(self, lines, cells):
        """The texts of the `cells` in each of the `lines`."""
        return self.script("return [...document.querySelectorAll(arguments[0])].map((line) => "
                           "[...line.querySelectorAll(arguments[1])].map((e) => e.textContent))",
                           lines, cells)

    def expect(self, read, expected):
        """Waits until `read()` gives what is expected."""
        try:
            self.wait_until(lambda: read() == expected)
        except AssertionError:
            self.assertEqual(read(), expected, self.texts(".notice"))

    def expect_texts(self, selector, *expected):
        self.expect(lambda: self.texts(selector), list(expected))

    def expect_words(self, selector, words):
        self.expect(lambda: any(words in text for text in self.texts(selector)), True)

    def element(self, selector):
        self.wait_until(lambda: self.texts(selector))
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def press_button(self, label):
        self.wait_until(lambda: label in self.texts("button"))
        self.script("return [...document.querySelectorAll('button')]"
                    ".find((e) => e.textContent === arguments[0])", label).click()

    def select(self, label, text):
        Select(self.element(f"select[aria-label='{label}']")).select_by_visible_text(text)

    def keys(self, *keys):
        webdriver.ActionChains(self.browser, duration=0).send_keys(*keys).perform()

    def choose(self, name, side="yes"):
        """Clicks a switch of the configurator, once that is at rest."""
        self.wait_until(lambda: name in self.texts(".name bdi") and not self.texts(".working"))
        self.script("return [...document.querySelectorAll('.name')]"
                    ".find((e) => e.querySelector('bdi').textContent === arguments[0])"
                    ".querySelector(arguments[1])", name, f".{side}").click()

    def download(self):
        """What the first CSV button saves."""
        self.press_button("Download CSV")
        self.wait_until(lambda: any(path.stat().st_size for path in self.downloads.glob("*.csv")))
        [path] = self.downloads.glob("*.csv")
        return path.rename(self.folder / "download").read_bytes().decode("utf-8-sig")

    def run_shown(self, selector):
        """What a shell prints for each of the lines that the page shows."""
        return [subprocess.run(
            ["bash", "-c", line], cwd=self.folder, capture_output=True, check=True,
            env={"PATH": f"{harness.BIN}:{os.environ['PATH']}"},
            timeout=harness.PATIENCE).stdout.decode() for line in self.texts(selector)]
