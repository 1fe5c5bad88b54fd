"""The report, as a reader uses it in Chromium and in Firefox."""

from xml.etree import ElementTree

import browsers
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from selenium.webdriver import Keys

import bishard

HOSTILE = ["</script><img src=x onerror=\"document.title='run'\">", "</text></svg><b>", "{{ 1 }}&amp;#a=b", "<!--"]


@pytest.fixture(scope="module", params=[browsers.chromium, browsers.firefox], ids=["chromium", "firefox"])
def reader(request, tmp_path_factory):
    downloads = tmp_path_factory.mktemp("downloads")
    with request.param(downloads) as driver:
        driver.set_window_size(1300, 1000)
        yield browsers.Reader(driver, downloads)


def web():
    """Visits of 60 bees to 24 plants, mostly within three modules. Two bees visit all."""
    rates = 0.12 + 2 * np.kron(np.eye(3), np.ones((8, 20)))
    visits = np.random.default_rng(0).poisson(rates)
    visits[:, :2] = 2
    rows = [(f"plant {plant}", f"bee {bee}", visits[plant, bee]) for plant, bee in np.argwhere(visits)]
    return pd.DataFrame(rows, columns=["plant", "visitor", "weight"])


def test_a_weighted_web_says_how_sure_it_is_and_leads_from_figures_to_nodes_and_back(reader, folder):
    edges = web()
    result = bishard.detect(edges, runs=3)
    result.save("result.tsv", nodes="nodes.tsv")
    bishard.scan(edges, steps=4, output="scan.tsv")
    reader.open(folder, edges, result, nodes="nodes.tsv", scan="scan.tsv", null=10)
    lead = " ".join(reader.texts("#lead p"))
    assert all(word in lead for word in ["3 communities", "plant", "visitor", "chance", "confidence"]), lead
    assert sum(map(int, reader.texts("#heat-map .weight"))) == edges.weight.sum()

    members = result.to_pandas().query("community == 0").node
    community = reader.follow("#map a circle")
    assert community.startswith("Community 0") and sorted(reader.texts("#view .listed bdi")) == sorted(members)
    first = reader.texts("#view .listed bdi")[0]
    assert reader.follow("#view .listed a") == first
    assert set(edges.visitor[edges.plant == first]) <= set(reader.texts("#view bdi"))
    reader.driver.refresh()
    assert reader.title() == first and "confidence" in reader.find("#view").text
    assert [reader.back(), reader.back()] == [community, ""]

    roles = result.nodes().query("participation > 0.62 or within_z > 2.5").node
    key = " ".join(reader.texts("#roles .legend text"))
    assert len(roles) > 0 and all(name in key for name in roles)
    for figure in ("map", "network", "roles", "heat-map", "sizes", "scan", "matrix"):
        saved = ElementTree.parse(reader.save(figure))
        assert saved.find(".//{http://www.w3.org/2000/svg}g[@class='legend']/*") is not None


def test_the_keyboard_reaches_the_shapes_and_a_sorted_column_shows_its_order(reader, folder):
    reader.open(folder, "women.tsv", bishard.detect("women.tsv"))
    reader.find("#search").send_keys(Keys.TAB, Keys.TAB)
    reader.press(Keys.ARROW_RIGHT)
    focused = reader.driver.switch_to.active_element
    assert focused.value_of_css_property("outline-style") != "none"
    assert reader.texts("#map .pointed")[0].startswith("community 1")
    assert reader.leads_on(lambda: reader.press(Keys.ENTER)).startswith("Community 1")
    assert reader.leads_on(lambda: reader.press(Keys.ESCAPE)) == ""

    for order in ("descending", "ascending"):
        reader.find("thead th:nth-child(5) button").send_keys(Keys.ENTER)
        shares = [float(text[:-1]) for text in reader.texts("#communities td:nth-child(5)")]
        assert len(shares) == 4 and shares == sorted(shares, reverse=order == "descending")
        assert reader.texts(f"th[aria-sort={order}]") == ["Inner share"]


def test_a_phone_gets_text_of_full_size_and_no_wider_page(reader, folder):
    bishard.report("women.tsv", bishard.detect("women.tsv"), "page.html", null=0)
    (folder / "phone.html").write_text('<iframe src="page.html" width="390" height="800"></iframe>')
    reader.driver.get((folder / "phone.html").as_uri())
    reader.driver.switch_to.frame(0)
    heights = "return [...document.querySelectorAll('#map text')].map(text => text.getBoundingClientRect().height)"
    assert min(reader.driver.execute_script(heights)) >= 10
    assert reader.driver.execute_script("return document.documentElement.scrollWidth") <= 390


@pytest.mark.parametrize("method", ["leiden", "sbm"])
def test_a_hierarchy_leads_up_and_down(reader, folder, command, method):
    command("generate planted --red 1500 --blue 600 --edges 16000 --groups 40 --mixing 0.15 -o planted.tsv")
    result = bishard.detect("planted.tsv", method, levels=True, bipartite=True)
    reader.open(folder, result.graph, result)
    frame = result.to_pandas()
    column = "level_1" if method == "leiden" else "parent_1"
    name = frame[column].value_counts().index[0]
    members = frame[frame[column] == name]
    group = reader.follow(f"#hierarchy a[href='#{column}={name}'] rect")
    assert sum(int(title.split()[0]) for title in reader.texts("#view .members-title")) == len(members)
    assert set(reader.texts("#view .listed bdi")) <= set(members.node)
    if method == "leiden":
        assert reader.follow("#view .above a").startswith(f"Community {members.community.iloc[0]}:")
    else:
        assert reader.follow("#view ul.plain:not(.above) a").startswith("Group")
        assert "most tied to" in reader.find("#view").text
        assert reader.follow("#view .above a") == group
    reader.follow("#view form button:last-child")

    assert reader.search("group 7")[0].startswith(("group 7:", "community 7:"))
    reader.search("1234")
    reader.follow("#found a[href^='#community']")
    assert reader.texts("#view .found") == ["1234"]


def test_overlapping_communities_count_each_edge_once_and_list_a_shared_node_in_each(reader, folder):
    result = bishard.detect("women.tsv", "bitector")
    reader.open(folder, "women.tsv", result)
    assert sum(map(int, reader.texts("#heat-map .weight"))) == 89
    reader.search("E8")
    assert reader.follow("#found a") == "E8"
    assert reader.count("#view .above a") == (result.to_pandas().node == "E8").sum() > 1


def test_a_one_mode_graph_has_no_sides(reader, folder):
    club = nx.karate_club_graph()
    reader.open(folder, club, bishard.detect(club))
    assert not {"red", "blue"} & set(reader.find("body").text.lower().split())
    reader.search("33")
    assert reader.follow("#found a") == "33"
    assert f"{club.degree(33)} neighbours" in reader.texts("#view h3")


def test_a_page_without_room_for_all_names_says_how_to_find_the_rest(reader, folder):
    leaves = np.arange(300_000)
    edges = pd.DataFrame({"package": [f"p{leaf % 1500}" for leaf in leaves], "file": [f"f{leaf}" for leaf in leaves]})
    result = bishard.detect(edges)
    reader.open(folder, result.graph, result)
    assert reader.count("#communities tbody tr") == 1000 and "bishard show" in reader.texts("#coverage")[0]
    last = result.to_pandas().query("side == 'red' and community == 1499").node.item()
    reader.search(last)
    assert reader.follow("#found a[href^='#community']").startswith("Community 1499")
    reader.driver.get((folder / "page.html").as_uri() + "#blue=f299999")
    reader.wait_for(lambda: reader.title() == "Not on this page")
    assert "bishard show" in reader.find("#view").text


def test_names_stay_text(reader, folder):
    rows = [(side, name, name) for side in ("red", "blue") for name in HOSTILE]
    edges = pd.DataFrame({"red": HOSTILE, "blue": HOSTILE})
    membership = pd.DataFrame(rows, columns=["side", "node", "community"])
    reader.open(folder, edges, membership, title=HOSTILE[0], bipartite=True)
    assert reader.driver.title == f"Communities of {HOSTILE[0]}"
    assert sorted(reader.texts("#communities bdi")) == sorted(2 * HOSTILE)
    for row, name in enumerate(reader.texts("#communities tbody th"), 1):
        assert name in reader.follow(f"#communities tbody tr:nth-child({row}) th a")
        assert reader.follow("#view .listed a") == name
        reader.follow("#view form button:last-child")
    assert [reader.count(tag) for tag in ("img", "script")] == [0, 3]
