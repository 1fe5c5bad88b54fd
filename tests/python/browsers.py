"""Headless browsers, and what a reader does in one."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

import bishard


def find_program(*names):
    return next(filter(None, map(shutil.which, names)), None) or pytest.skip(f"{names[0]} is not on the path")


def chromium(downloads):
    options = webdriver.ChromeOptions()
    options.binary_location = find_program("chromium")
    flags = "headless disable-gpu disable-quic disable-background-networking disable-component-update disable-sync"
    for flag in flags.split() + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    driver = webdriver.Chrome(options, webdriver.ChromeService(find_program("chromedriver")))
    driver.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(downloads)})
    return driver


def firefox(downloads):
    options = webdriver.FirefoxOptions()
    options.binary_location = find_program("firefox-esr", "firefox")
    options.add_argument("--headless")
    options.set_preference("browser.download.folderList", 2)
    options.set_preference("browser.download.dir", str(downloads))
    options.set_preference("browser.download.alwaysOpenPanel", False)
    options.set_preference("browser.download.viewableInternally.enabledTypes", "")
    return webdriver.Firefox(options, webdriver.FirefoxService(find_program("geckodriver")))


class Reader:
    def __init__(self, driver, downloads):
        self.driver = driver
        self.downloads = downloads

    def open(self, folder, graph, membership, **options):
        bishard.report(graph, membership, "page.html", **{"null": 0, **options})
        self.driver.get((folder / "page.html").as_uri())
        # The figures are painted last, so a script that fails leaves one out.
        assert self.count(".charts section") == self.count(".charts svg") > 2

    def wait_for(self, condition):
        return WebDriverWait(self.driver, 60, 0.02).until(lambda _: condition())

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def count(self, selector):
        return self.driver.execute_script("return document.querySelectorAll(arguments[0]).length", selector)

    def texts(self, selector):
        shown = "[...document.querySelectorAll(arguments[0])].filter(part => part.checkVisibility())"
        return self.driver.execute_script(f"return {shown}.map(part => part.textContent)", selector)

    def title(self):
        """Of the view that is open."""
        return "".join(self.texts("#view-title"))

    def leads_on(self, action):
        """Gives the title of the other view that the action opens."""
        before = self.title()
        action()
        self.wait_for(lambda: self.title() != before)
        return self.title()

    def follow(self, selector):
        """With the pointer, since the drivers cannot click a shape's link by themselves."""
        target = self.find(selector)
        self.driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", target)
        return self.leads_on(webdriver.ActionChains(self.driver, duration=0).click(target).perform)

    def back(self):
        return self.leads_on(self.driver.back)

    def press(self, *keys):
        webdriver.ActionChains(self.driver).send_keys(*keys).perform()

    def search(self, text):
        self.find("#search").clear()
        self.find("#search").send_keys(text)
        return self.texts("#found li")

    def save(self, figure):
        saved = self.downloads / f"{figure}.svg"
        saved.unlink(missing_ok=True)
        self.find(f"#{figure} .save").click()
        self.wait_for(lambda: saved.exists() and saved.read_text().endswith("</svg>\n"))
        return saved
