"""The functions about several results: over resolutions, and over time."""

from __future__ import annotations

import json
from collections.abc import Iterable
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, Literal

from bishard import _native
from bishard._call import call
from bishard._figures import Comparison, Link, Match, Scale, Transition
from bishard._graph import load
from bishard._membership import membership_file, needs_the_graph
from bishard._options import GraphOptions, Path, Resources, check_known, flags
from bishard._result import Result
from bishard._saving import cache_of, claimed, saving

if TYPE_CHECKING:
    from typing_extensions import Unpack


def scan(
    graph: object,
    *,
    from_: float | None = None,
    to: float | None = None,
    steps: int | None = None,
    objective: Literal["modularity", "cpm"] | None = None,
    seed: int = 0,
    output: Path | None = None,
    plot: Path | None = None,
    checkpoint: Path | bool = True,
    fresh: bool = False,
    **options: Unpack[GraphOptions],
) -> list[Scale]:
    """Finds the communities at `steps` resolutions, and marks the plateaus over which they hardly change.

    Args:
        from_, to: The lowest and the highest resolution; by default 0.1 and 10 for modularity.
        output: Also write the rows to this file.
        plot: Also draw them in this SVG file.
        checkpoint, fresh: As for `detect`.
    """
    check_known("scan", options, GraphOptions)
    chosen = {"from_": from_, "to": to, "steps": steps, "objective": objective, "seed": seed}
    words = flags({name: value for name, value in chosen.items() if value is not None})
    with call(options) as native_call, ExitStack() as held:
        loaded = load(graph, native_call, options)
        if checkpoint is True:
            subject = ("scan", loaded.info["fingerprint"], loaded.info["total_weight"], words)
            checkpoint = held.enter_context(claimed(cache_of(subject, [])))
        rows = loaded._native.scan(native_call, words, saving(checkpoint, None, fresh), [output, plot], loaded._sources)
    return [Scale(**row) for row in json.loads(rows)]


def compare(old: object, new: object, output: Path | None = None, **options: Unpack[Resources]) -> Comparison:
    """Sets two results side by side. Each is a `Result`, a membership file, or a pandas frame with its columns.

    Args:
        output: Also write the nodes that moved, came and went to this file.
    """
    check_known("compare", options, Resources)
    for result in filter(needs_the_graph, (old, new)):
        raise TypeError(f"compare takes a Result, a path or a frame, not {type(result).__name__}")
    with call(options) as native_call, ExitStack() as held:
        files = [held.enter_context(membership_file(result, None, options)) for result in (old, new)]
        figures = json.loads(_native.Graph.compare(native_call, files, output))
    matches = [Match(**match) for match in figures.pop("matches")]
    return Comparison(**figures, matches=matches)


def track(
    snapshots: Iterable[Result | tuple[object, object]],
    threshold: float = 0.1,
    *,
    by: Literal["edges", "members"] | None = None,
    **options: Unpack[GraphOptions],
) -> list[Transition]:
    """Follows communities over time, and gives what became of them from each snapshot to the next.

    Args:
        snapshots: In order of time. Each is a `Result`, or a pair of a graph and its communities, as for `score`.
        threshold: The least overlap that links two communities: what they share, over what either has.
        by: What they must share. By default edges, or members where the edges do not last.
    """
    check_known("track", options, GraphOptions)
    with call(options) as native_call, ExitStack() as held:
        pairs = []
        membership: object
        for snapshot in snapshots:
            if isinstance(snapshot, Result):
                loaded, membership = snapshot.graph, snapshot
            elif isinstance(snapshot, tuple | list) and len(snapshot) == 2:
                loaded, membership = load(snapshot[0], native_call, options), snapshot[1]
            else:
                raise TypeError(f"a snapshot is a Result or a graph and its communities, not {type(snapshot).__name__}")
            pairs.append((loaded._native, held.enter_context(membership_file(membership, loaded, options))))
        return [transition_of(step) for step in json.loads(_native.Graph.track(native_call, pairs, threshold, by))]


def transition_of(step: dict[str, Any]) -> Transition:
    """Communities that are called by numbers are numbers again."""

    def named(text: str) -> int | str:
        return int(text) if text.isascii() and text.isdecimal() and str(int(text)) == text else text

    links = [Link(named(link.pop("from")), named(link.pop("to")), **link) for link in step.pop("links")]
    continuations = [(named(earlier), named(later)) for earlier, later in step.pop("continuations")]
    by = step.pop("by")
    before, after = (
        {named(name): nodes for name, nodes in step.pop(key).items()} for key in ("from_nodes", "to_nodes")
    )
    events = {event: list(map(named, names)) for event, names in step.items()}
    return Transition(links, continuations=continuations, by=by, from_nodes=before, to_nodes=after, **events)
