"""The report, in headless Chromium."""

import os
import shutil
from xml.etree import ElementTree

import pandas as pd
import pytest
from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

import bishard

HOSTILE = ["</script><img src=x onerror=\"document.title='run'\">", "</text></svg><b>", "{{ 1 }}&amp;", "<!--"]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    driver = shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("chromium and chromedriver are not on the path")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    flags = "headless disable-gpu disable-quic disable-background-networking disable-component-update disable-sync"
    for flag in flags.split() + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


def show(browser, folder, graph, membership, **options):
    bishard.report(graph, membership, "page.html", **options)
    browser.get((folder / "page.html").as_uri())
    assert browser.get_log("browser") == []


def texts(browser, selector):
    found = browser.find_elements("css selector", selector)
    return [element.get_attribute("textContent") for element in found if element.is_displayed()]


def test_the_page_shows_searches_and_sorts(browser, folder):
    result = bishard.detect("women.tsv")
    show(browser, folder, "women.tsv", result)
    assert texts(browser, "dd")[:2] == ["4", "0.3455"]
    assert texts(browser, "dt")[2] == "On shuffled graphs" and 0.25 < float(texts(browser, "dd")[2]) < 0.29
    assert sum(map(int, texts(browser, "#heat-map .weight"))) == 89
    shapes = [
        "#matrix .names text",
        "#matrix .edges rect",
        "#network .nodes > *",
        "#roles .nodes > *",
        "#map .community",
    ]
    assert [len(browser.find_elements("css selector", shape)) for shape in shapes] == [32, 89, 32, 32, 4]
    browser.find_element("id", "search").send_keys("olivia")
    assert texts(browser, "tbody:has(bdi) th") == [str(result.red_labels[result.red_names == "Olivia Carleton"][0])]
    browser.find_element("id", "search").send_keys("\b" * 6)
    for is_descending in (True, False):
        browser.find_elements("css selector", "thead button")[3].click()
        shares = [float(text[:-1]) for text in texts(browser, "#communities td:nth-child(5)")]
        assert len(shares) == 4 and shares == sorted(shares, reverse=is_descending)


def test_names_stay_text(browser, folder):
    rows = [(side, name, name) for side in ("red", "blue") for name in HOSTILE]
    edges = pd.DataFrame({"red": HOSTILE, "blue": HOSTILE})
    membership = pd.DataFrame(rows, columns=["side", "node", "community"])
    show(browser, folder, edges, membership, title=HOSTILE[0], bipartite=True)
    assert browser.title == f"Communities of {HOSTILE[0]}"
    assert sorted(texts(browser, "bdi")) == sorted(2 * HOSTILE)
    assert [len(browser.find_elements("tag name", tag)) for tag in ("img", "script", "svg")] == [0, 3, 6]
    browser.find_element("css selector", "#map .community").click()
    assert set(texts(browser, "dialog bdi")) < set(HOSTILE) and not browser.find_elements("tag name", "img")


@pytest.mark.parametrize("method", ["leiden", "sbm"])
def test_any_node_is_found_a_click_leads_to_members_and_figures_save(browser, folder, command, method):
    command("generate planted --red 9000 --blue 900 --edges 50000 --groups 30 --mixing 0.1 -o planted.tsv")
    result = bishard.detect("planted.tsv", method, levels=True)
    show(browser, folder, result.graph, result, null=0)
    frame = result.to_pandas()
    members = frame[frame.community == 0]
    browser.find_element("css selector", "#map .community").click()
    assert set(texts(browser, "dialog bdi")) <= set(members.node)
    assert sum(int(title.split()[0]) for title in texts(browser, "dialog h3")) == len(members)
    browser.find_element("css selector", "dialog form button").click()
    assert texts(browser, "tbody tr:first-child .more")[0] == f"and {(members.side == 'red').sum() - 5} more"

    least = result.nodes().query("side == 'red' and node.str.len() == 4").nsmallest(1, "weight").iloc[0]
    browser.find_element("id", "search").send_keys(least.node)
    (match,) = texts(browser, "#found li")
    assert match.startswith(f"{least.node}red, in ") and f" {least.community}: " in match

    browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(folder)})
    for name in ("map", "hierarchy", "roles", "heat-map", "sizes"):
        browser.find_element("css selector", f"#{name} .save").click()
        saved = folder / f"{name}.svg"
        WebDriverWait(browser, 60, 0.05).until(lambda _, saved=saved: saved.exists() and saved.stat().st_size > 0)
        assert ElementTree.parse(saved).find(".//{http://www.w3.org/2000/svg}g[@class='legend']/*") is not None
    assert browser.get_log("browser") == []
