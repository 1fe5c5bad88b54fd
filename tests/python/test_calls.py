"""The functions, their errors, and living inside a Python process."""

import os
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pandas as pd
import pytest

import bishard


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("-m bitector", {"method": "bitector"}),
        ("--levels --resolution 0.5", {"levels": True, "resolution": 0.5}),
        ("-m biattractor --lambda 0.6 --polish", {"method": "biattractor", "lambda_": 0.6, "polish": True}),
        ("--communities 3 --max-size 14 --null 2", {"communities": 3, "max_size": 14, "null": 2}),
        ("-m lp", {"method": "lp"}),
    ],
)
def test_the_frame_is_the_membership_file(flags, options, command):
    figures = command(f"detect women.tsv -o command.parquet {flags}")
    result = bishard.detect(Path("women.tsv"), **options)
    pd.testing.assert_frame_equal(result.to_pandas(), pd.read_parquet("command.parquet"))
    assert result.figures.items() <= figures.items()


def test_fixed_nodes_roles_and_portraits_keep_the_types_of_names():
    edges = pd.DataFrame({"user": [1, 1, 2, 3, 3, 4, 2], "item": ["a", "b", "a", "c", "d", "d", "c"]})
    fixed = pd.DataFrame({"side": "red", "node": [1, 4], "community": [20, 10]})
    result = bishard.detect(edges, fixed=fixed, null=3)
    assert (result.red_labels[[0, 3]].tolist(), result.null.runs) == ([20, 10], 3)
    result.save("result.tsv", nodes="nodes.parquet")
    score = bishard.score(edges, "result.tsv", null=2, nodes="scored.parquet")
    assert (score.null.value, score.components) == (result.modularity, 1)
    nodes = pd.read_parquet("nodes.parquet")
    pd.testing.assert_frame_equal(nodes, pd.read_parquet("scored.parquet"))
    assert nodes.second_community.isna().tolist() == (nodes.share == 1).tolist()
    portrait = bishard.show(edges, result, red=1)
    # The middle of the path, 2 and c, does best as a new community: 19/49 against 18/49.
    assert (portrait.community, portrait.central_red[0], portrait.nearest[0].community) == (20, 1, 21)
    assert (portrait.node.node, portrait.node.share) == (1, nodes.share[0])
    with pytest.raises(bishard.UsageError, match="one of red="):
        bishard.show(edges, result, red=1, community=10)


def test_the_block_model_gives_parents_and_its_length(command):
    command("generate planted --red 900 --blue 900 --edges 30000 --groups 30 --mixing 0.1 -o planted.tsv")
    figures = command("detect planted.tsv -m sbm --levels -o command.parquet")
    result = bishard.detect("planted.tsv", "sbm", levels=True)
    pd.testing.assert_frame_equal(result.to_pandas(), pd.read_parquet("command.parquet"))
    assert "parent_1" in result.to_pandas() and "30 red and 30 blue groups" in repr(result)
    score = bishard.score(result.graph, result.to_pandas(), truth=result)
    assert (score.description_length, score.ami) == (pytest.approx(figures["description_length"]), 1)
    assert len(set(bishard.detect(result.graph, "sbm", communities=7, side="blue").blue_labels)) == 7


def test_weights_that_are_not_counts_can_be_left_out_of_a_store():
    graph = bishard.ingest(pd.read_csv("women.tsv", sep="\t").assign(weight=0.5), "store")
    with pytest.raises(bishard.InputError, match="no-weights"):
        bishard.detect(graph, "sbm")
    length = bishard.detect(graph, "sbm", no_weights=True).figures["description_length"]
    assert length == pytest.approx(192.1897, abs=1e-4)


def test_a_store_serves_every_function(command):
    graph = bishard.ingest(pd.read_csv("women.tsv", sep="\t"), "store", codec="zstd")
    assert (graph.edges, bishard.open("store").info["codec"]) == (89, "zstd")
    result = bishard.detect("store")
    result.save("result.csv.gz", summary="summary.parquet")
    for membership in (result, result.to_pandas(), "result.csv.gz"):
        score = bishard.score(graph, membership, truth=result)
        assert (score.modularity, score.nmi) == (result.modularity, pytest.approx(1))
    assert pd.read_parquet("summary.parquet")["nodes"].sum() == 32
    assert bishard.detect(graph, "brim", init=result).modularity == result.modularity
    assert bishard.local(graph, blue="E1").red == command("local store --blue E1")["red"]
    with pytest.raises(bishard.StoreError, match="already holds a store"):
        bishard.ingest("women.tsv", "store")


@pytest.mark.parametrize(
    ("words", "graph", "options", "kind"),
    [
        ("--memory 1M", "women.tsv", {"memory": "1M"}, MemoryError),
        ("--lambda 0.5", "women.tsv", {"lambda_": 0.5}, ValueError),
        ("-m louvain", "women.tsv", {"method": "louvain"}, ValueError),
        ("--weight-column 2", "women.tsv", {"weight_column": 2}, ValueError),
        ("", "absent.tsv", {}, FileNotFoundError),
    ],
)
def test_errors_carry_the_messages_of_the_command_line(words, graph, options, kind):
    said = subprocess.run(
        [sys.executable, "-m", "bishard", "detect", graph, "-q", *words.split()], capture_output=True, check=False
    )
    with pytest.raises(kind) as caught:
        bishard.detect(graph, **options)
    assert isinstance(caught.value, bishard.Error) and said.stderr.decode().startswith(f"error: {caught.value}\n")


def test_wrong_arguments_are_refused_and_doubts_are_warnings():
    with pytest.raises(TypeError, match="'thread'"):
        bishard.detect("women.tsv", thread=2)
    with pytest.raises(TypeError, match="cannot read a graph from dict"):
        bishard.detect({})
    with pytest.warns(UserWarning, match="the only red node") as caught:
        bishard.detect(pd.DataFrame({"a": "x", "b": [1, 2, 3]}), quiet=True)
    assert caught[0].filename == __file__


def test_no_output_replaces_the_input_or_another_output():
    result = bishard.detect("women.tsv")
    before = Path("women.tsv").read_bytes()
    with pytest.raises(bishard.UsageError, match="both the input and the output"):
        result.save("./women.tsv")
    with pytest.raises(bishard.UsageError, match="both the input and the output"):
        bishard.report("women.tsv", result, "women.tsv")
    with pytest.raises(bishard.UsageError, match="two results"):
        result.save("same.tsv", summary="same.tsv")
    assert Path("women.tsv").read_bytes() == before


def test_another_thread_runs_meanwhile_and_progress_is_shown(capsys):
    # The call cannot end before this thread has fed it, and that waits for a line of progress.
    os.mkfifo("pipe")
    found = []
    caller = threading.Thread(target=lambda: found.append(bishard.detect("pipe")), daemon=True)
    caller.start()
    with open("pipe", "w") as pipe:
        while "] reading" not in capsys.readouterr().err and caller.is_alive():
            caller.join(0.1)
        pipe.write(Path("women.tsv").read_text())
    caller.join()
    assert found[0].communities == 4


def test_ctrl_c_saves_a_checkpoint_and_the_same_call_resumes(command, folder):
    command("generate forum --scale 0.05 -o forum.tsv")
    graph = bishard.ingest("forum.tsv", "store")

    def interrupt():
        while not list(folder.glob("cache/bishard/*/checkpoint")):
            if ended.wait(0.001):
                return
        signal.raise_signal(signal.SIGINT)

    ended = threading.Event()
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt, match="saved in"):
        try:
            # With this effort, the search outlasts the other thread's wait for a core.
            bishard.detect(graph, effort="high")
        finally:
            ended.set()
    resumed = bishard.detect(graph, effort="high")
    assert resumed.resumed and resumed.modularity == command("detect store --effort high")["modularity"]
    assert list(folder.glob("cache/bishard/*")) == []


def test_temporary_stores_go_with_their_results(folder):
    result = bishard.detect("women.tsv")
    assert len(list(folder.glob(".bishard-*"))) == 1
    del result
    assert list(folder.glob(".bishard-*")) == []


def test_the_command_starts_others_like_it(command):
    assert command("bench women.tsv --threads 1,2 --repeats 1")["identical"]


def test_the_python_in_the_docs_runs(root, folder):
    pd.read_csv("women.tsv", sep="\t").to_csv("edges.tsv", sep="\t", index=False)
    for page in (root / "README.md", root / "docs/python.md", root / "docs/drop-in.md"):
        blocks = re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)
        assert blocks
        subprocess.run([sys.executable, "-c", "\n".join(blocks)], check=True)


def test_saving_spares_every_input(folder):
    (folder / "parts").mkdir()
    (folder / "women.tsv").rename(folder / "parts/a.tsv")
    bishard.detect("parts").save("start.tsv")
    result = bishard.detect("parts", init="start.tsv")
    for path, summary in [("parts/a.tsv", None), ("new.tsv", "start.tsv"), ("new.tsv", "parts/../new.tsv")]:
        with pytest.raises(bishard.UsageError):
            result.save(path, summary=summary)
    with pytest.raises(bishard.UsageError, match="both the input and the output"):
        bishard.report("parts", result, "parts/a.tsv")
    assert not (folder / "new.tsv").exists()
    result.save("start.tsv")


def test_a_call_leaves_the_allocator_alone():
    # Left alone, glibc reuses a freed array. With a fixed threshold it maps fresh pages for each.
    script = """
import resource, bishard
bishard.detect("women.tsv", memory="100M")
def faults():
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    for _ in range(100):
        b"x" * (1 << 20)
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before
print(faults())
"""
    assert int(subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE, check=True).stdout) < 2000


def test_the_null_model_and_the_way_to_track_can_be_chosen():
    result = bishard.detect("women.tsv", null=2, null_model="events", quiet=True)
    assert result.null.shuffled == "events" and result.null.p <= 1
    assert bishard.score(result.graph, result, null=2, null_model="events", quiet=True).null == result.null
    step = bishard.track([result, result], by="members", quiet=True)[0]
    assert step.by == "members" and sum(link.common_nodes for link in step.links) == 32
    with pytest.raises(bishard.UsageError, match='"edges" or "members"'):
        bishard.track([result, result], by="nodes")


def test_verbose_shows_the_steps_of_the_search(capsys):
    edges = "women.tsv"
    bishard.detect(edges)
    assert "attempt 1 from" not in capsys.readouterr().err
    bishard.detect(edges, verbose=True)
    assert "attempt 1 from single nodes, cycle 1 at resolution 1" in capsys.readouterr().err
