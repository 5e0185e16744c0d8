"""Headless Chromium, on pages that are opened as files."""

import json
import os
import shutil

from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update"]
HANG_SECONDS = 60


def find_program(name):
    path = shutil.which(name)
    assert path, f"{name} is not on PATH: install chromium and chromium-driver"
    return path


class Browser:
    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = find_program("chromium")
        # Chromium refuses to start as root with its sandbox.
        for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        self.driver = webdriver.Chrome(service=Service(find_program("chromedriver")),
                                       options=options)

    def open(self, path, width=1200, scheme="light"):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False})
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {
            "features": [{"name": "prefers-color-scheme", "value": scheme}]})
        self.take_requests()
        self.driver.get(path.as_uri())

    def take_console(self):
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def take_requests(self):
        """What pages that are files asked for, themselves included."""
        events = (json.loads(entry["message"])["message"]
                  for entry in self.driver.get_log("performance"))
        return {event["params"]["request"]["url"] for event in events
                if event["method"] == "Network.requestWillBeSent"
                and event["params"]["documentURL"].startswith("file:")}

    def evaluate(self, expression, *arguments):
        return self.driver.execute_script(f"return {expression}", *arguments)

    def find(self, selector):
        """Waits for it, since what unfolds is built a moment after the click."""
        return WebDriverWait(self.driver, HANG_SECONDS, poll_frequency=0.02).until(
            lambda driver: driver.find_element(By.CSS_SELECTOR, selector))

    def texts(self, selector):
        """Of those that can be seen, with white space made plain."""
        texts = self.evaluate("""[...document.querySelectorAll(arguments[0])]
            .filter((node) => node.checkVisibility())
            .map((node) => node.innerText ?? node.textContent)""", selector)
        return [" ".join(text.split()) for text in texts]

    def text(self, selector):
        [text] = self.texts(selector)
        return text

    def with_text(self, selector, start):
        found = self.evaluate("""[...document.querySelectorAll(arguments[0])]
            .find((node) => node.textContent.startsWith(arguments[1]))""", selector, start)
        assert found, f"no {selector} starts with {start}"
        return found

    def click(self, selector, start=""):
        element = self.with_text(selector, start)
        self.evaluate("arguments[0].scrollIntoView({block: 'center'})", element)
        element.click()

    def choose(self, selector, text):
        Select(self.find(selector)).select_by_visible_text(text)

    def press(self, *keys):
        ActionChains(self.driver, duration=0).send_keys(*keys).perform()

    def point_at(self, element):
        self.evaluate("arguments[0].scrollIntoView({block: 'center'})", element)
        ActionChains(self.driver, duration=0).move_to_element(element).perform()
