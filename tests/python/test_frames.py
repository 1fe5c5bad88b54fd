"""A table gives one graph, as a frame and in every format."""

import random
import uuid
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import bishard
from bishard import _buffers, _frames


def fingerprint(source, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return bishard.ingest(source, "store", force=True, quiet=True, **options).info["fingerprint"]


def random_table(seed):
    """A table with columns around its edges, and the plain edges that it stands for."""
    draw = random.Random(seed)
    rows = draw.randrange(40, 200)
    names = [lambda number: number + 100, lambda number: f"n {number}", lambda number: f'é,"{number}"']
    red, blue = (draw.choice(names) for _ in range(2))
    edges = pd.DataFrame(
        {
            "user": [red(draw.randrange(20)) for _ in range(rows)],
            "item": [blue(draw.randrange(30, 60)) for _ in range(rows)],
        }
    )
    if draw.random() < 0.5:
        edges["weight"] = [draw.randrange(1, 40) / 4 for _ in range(rows)]
    table = edges.assign(stars=[draw.randrange(1, 6) for _ in range(rows)])
    leading = {
        "date": [f"2024-01-{1 + row % 28:02}" for row in range(rows)],
        draw.choice(["index", "Unnamed: 0", "id"]): range(rows),
    }
    for title, values in leading.items():
        if draw.random() < 0.5:
            table.insert(0, title, values)
    return table, edges


@pytest.mark.parametrize("seed", range(25))
def test_one_table_is_one_graph_in_every_format(seed):
    table, edges = random_table(seed)
    table.to_csv("table.csv", index=False)
    table.to_parquet("table.parquet")
    table.to_json("table.jsonl", orient="records", lines=True)
    expected = fingerprint(edges, red_column="user", blue_column="item")
    sources = ["table.csv", "table.parquet", "table.jsonl", table, pl.from_pandas(table)]
    assert [fingerprint(source) for source in sources] == [expected] * len(sources)


RESHAPED = {
    "index": lambda frame: frame.set_index("user"),
    "two indexes": lambda frame: frame.set_index(["user", "item"]),
    "aggregated": lambda frame: frame.groupby(["user", "item"]).agg(weight=("weight", "sum")),
    "series": lambda frame: frame.groupby(["user", "item"])["weight"].sum(),
    "cross table": lambda frame: pd.crosstab(frame["user"], frame["item"], frame["weight"], aggfunc="sum").fillna(0),
    "pivot table": lambda frame: frame.pivot_table(index="user", columns="item", values="weight", aggfunc="sum"),
    "unnamed matrix": lambda frame: RESHAPED["cross table"](frame).rename_axis(index=None, columns=None),
    "sampled": lambda frame: frame.sample(frac=1, random_state=1),
}


@pytest.mark.parametrize("shape", RESHAPED)
def test_a_reshaped_frame_and_its_files_are_the_same_graph(shape):
    pairs = [(f"u{row % 13}", f"i{row * row % 17}", 1 + row % 3) for row in range(60)]
    edges = pd.DataFrame(pairs, columns=["user", "item", "weight"])
    frame = RESHAPED[shape](edges)
    expected = fingerprint(edges)
    assert fingerprint(frame) == expected
    frame = pd.DataFrame(frame)
    frame.to_csv("frame.csv")
    frame.to_parquet("frame.parquet")
    assert [fingerprint(source) for source in ("frame.csv", "frame.parquet", pa.table(frame))] == [expected] * 3


def test_lists_split_by_themselves_and_text_on_request():
    lists = pd.DataFrame(
        {"paper": [1, 2, 3, 4], "authors": [["a", "b"], [], None, ["b", None, ""]], "weight": [1, 2, 3, 4]}
    )
    lists.to_parquet("lists.parquet")
    lists.to_json("lists.jsonl", orient="records", lines=True)
    text = lists.assign(authors=["a; b", "", None, "b;"])
    text.to_parquet("text.parquet")
    graph = bishard.ingest(lists, "lists")
    assert (list(graph.red_names), list(graph.blue_names), graph.info["total_weight"]) == ([1, 2, 3, 4], ["a", "b"], 6)
    found = [fingerprint(source) for source in ("lists.parquet", "lists.jsonl", pl.read_parquet("lists.parquet"))]
    found += [fingerprint(source, split_blue=";") for source in (text, "text.parquet")]
    assert found == [graph.info["fingerprint"]] * 5
    both = pd.DataFrame({"authors": [["a", "b"], ["b"]], "words": [["x", "y"], ["z"]]})
    with pytest.raises(bishard.InputError, match="may be pairs"):
        bishard.ingest(both, "both")
    assert bishard.ingest(both, "both", split_red="list").edges == 5


def test_a_frame_gets_the_refusals_of_a_file():
    rows = range(60)
    reviews = pd.DataFrame({"review_id": [f"r{row}" for row in rows], "user_id": [f"u{row % 7}" for row in rows]})
    with pytest.raises(bishard.InputError, match="--red-column user_id --blue-column item_id"):
        bishard.detect(reviews.assign(item_id=[row % 11 for row in rows]))
    visits = pd.DataFrame(
        {
            "user": [row % 7 for row in rows],
            "seen": pd.date_range("2024", periods=60),
            "page": [f"p{row % 9}" for row in rows],
        }
    )
    with pytest.raises(bishard.InputError, match="dates or times"):
        bishard.detect(visits)


HOURS = pd.date_range("2020-01-01", periods=3, freq="h")
SHOWN = [
    (pd.period_range("2020-01", periods=3, freq="M"), "2020-01"),
    (pd.to_timedelta([1, 2, 3], unit="h"), "0 days 01:00:00"),
    (pd.to_timedelta([1, 2, 3], unit="D"), "1 days"),
    (pd.date_range("2020-01-01", periods=3), "2020-01-01"),
    (HOURS, "2020-01-01 00:00:00"),
    (HOURS.tz_localize("Europe/Paris"), "2020-01-01 00:00:00+01:00"),
    (pd.interval_range(0, 3), "(0, 1]"),
    (pd.Index(HOURS.time), "00:00:00"),
    (pd.Index([False, True, True]), "False"),
]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("is_categorical", [False, True])
@pytest.mark.parametrize(("values", "first"), SHOWN)
def test_a_name_reads_as_pandas_shows_it(values, first, is_categorical):
    frame = pd.DataFrame({"when": values.astype("category") if is_categorical else values, "what": list("xyz")})
    result = bishard.detect(frame, red_column="when", blue_column="what", quiet=True)
    assert result.red_names[0] == first
    assert result.community_of(red=values[0]) == result.community_of(blue="x")


def test_a_frame_is_added_once_and_by_the_titles_of_the_store():
    monday = pd.DataFrame({"user": ["a", "b"], "item": ["x", "y"], "weight": [3, 1]})
    tuesday = pd.DataFrame({"shop": ["s", "t"], "item": ["x", "y"], "user": ["a", "c"], "weight": [1, 2]})
    bishard.ingest(monday, "days", quiet=True)
    grown = bishard.ingest(["days", tuesday], "days", force=True, quiet=True)
    with pytest.warns(UserWarning, match="is added already"):
        again = bishard.ingest([grown, tuesday], "days", force=True, quiet=True)
    assert again.info["fingerprint"] == fingerprint(pd.concat([monday, tuesday])[list(monday)])
    less = bishard.ingest("days", "days", remove=tuesday, force=True, quiet=True)
    assert less.info["fingerprint"] == fingerprint(monday)


def test_identifiers_intervals_sparse_columns_and_numpy_flags():
    edges = pd.DataFrame({"user": [uuid.UUID(int=row % 5) for row in range(30)], "age": pd.cut(range(30), [-1, 9, 30])})
    result = bishard.detect(edges, levels=np.True_, no_weights=np.False_)
    assert result.community_of(red=uuid.UUID(int=3)) >= 0 and list(result.blue_names) == ["(-1, 9]", "(9, 30]"]
    kinds = pd.Series(list("abcabc"), index=list("uvwxyz"))
    dense, thin = (bishard.detect(pd.get_dummies(kinds, sparse=is_sparse)) for is_sparse in (False, True))
    assert thin.to_pandas().equals(dense.to_pandas())


def test_text_that_is_written_out_has_wide_offsets_or_comes_in_parts(monkeypatch):
    names = pa.chunked_array([pa.array(["a", "b", "a"]).dictionary_encode()])
    assert _frames.without_dictionary(names).type == pa.large_string()
    monkeypatch.setattr(_buffers, "TEXTS_AT_ONCE", 2)
    weights = _buffers.as_weights(pa.chunked_array([np.array([0.1, 0.2, 0.3], np.float32)]))
    assert weights.to_pylist() == [0.1, 0.2, 0.3] and weights.num_chunks == 2
