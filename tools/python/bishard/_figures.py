"""What the functions answer with. The fields are the keys of `--json`, which `docs/json.md` defines."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Baseline:
    """The same search on shuffled graphs. `significant` is `None` if the `runs` are too few to tell."""

    measure: str
    value: float
    shuffled: str
    runs: int
    mean: float
    sd: float | None
    z: float | None
    significant: bool | None
    verdict: str
    p: float


@dataclass(frozen=True)
class Score:
    """How good a partition is, as `bishard score --json` gives it.

    `nmi` and `ami` need the known groups. `suzuki_modularity`, `description_length` and `saved` need groups
    that each lie on one side.
    """

    modularity: float
    communities: int
    largest_size: int
    median_size: int
    smallest_size: int
    singletons: int
    shared_nodes: int
    coverage: float
    connected_pieces: int
    nmi: float | None = None
    ami: float | None = None
    suzuki_modularity: float | None = None
    description_length: float | None = None
    saved: float | None = None
    largest_red_share: float = 0.0
    largest_blue_share: float = 0.0
    communities_95: int = 0
    components: int = 0
    null: Baseline | None = None


@dataclass(frozen=True)
class LocalCommunity:
    """The names around one node. If it was `cut_short` at `max_visits`, a finished query can drop some and add others."""

    red: list[Any]
    blue: list[Any]
    cut_short: bool


@dataclass(frozen=True)
class Neighbour:
    """A community that edges lead to from another."""

    community: int | str
    nodes: int
    weight: float
    share: float
    central_red: Any
    central_blue: Any


@dataclass(frozen=True)
class NodeRole:
    """A node's place in and between communities."""

    side: str
    node: Any
    weight: float
    share: float
    second_community: int | str | None
    second_share: float
    participation: float
    within_z: float
    further_communities: list[int | str]


@dataclass(frozen=True)
class Portrait:
    """One community, as `bishard show` describes it. `node` is the one that was asked about."""

    community: int | str
    red_nodes: int
    blue_nodes: int
    weight: float
    inner_share: float
    central_red: list[Any]
    central_blue: list[Any]
    nearest: list[Neighbour]
    node: NodeRole | None = None

    @property
    def central(self) -> list[Any]:
        """The most central members. Those of a one-mode graph all count as red."""
        return self.central_red + self.central_blue


class Members(NamedTuple):
    """Some members of one community, the most central first."""

    red: list[Any]
    blue: list[Any]


@dataclass(frozen=True)
class Link:
    """An earlier and a later community that share enough of their edges or members. `from_` is the key `from`."""

    from_: int | str
    to: int | str
    common_edges: int
    overlap: float
    splits: bool
    merges: bool
    common_nodes: int | None = None
    from_nodes: int = 0
    to_nodes: int = 0


@dataclass(frozen=True)
class Transition:
    """What became of the communities between two snapshots, the largest first.

    `from_nodes` and `to_nodes` have the size of each earlier and each later community.
    """

    links: list[Link]
    births: list[int | str]
    deaths: list[int | str]
    splits: list[int | str]
    merges: list[int | str]
    continuations: list[tuple[int | str, int | str]]
    by: str = "edges"
    from_nodes: dict[int | str, int] = field(default_factory=dict)
    to_nodes: dict[int | str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Scale:
    """The communities at one resolution of a scan. `pandas.DataFrame` makes a table of a list of these."""

    resolution: float
    communities: int
    communities_95: int
    largest_size: int
    typical_size: int
    quality: float
    modularity: float
    stability: float
    plateau: int | None


@dataclass(frozen=True)
class Match:
    """An old community and the new one that it goes on as, or one of them alone."""

    old: int | str | None
    new: int | str | None
    old_nodes: int
    new_nodes: int
    common_nodes: int


@dataclass(frozen=True)
class Comparison:
    """How two results differ, as `bishard compare --json` gives it."""

    common: int
    ari: float
    nmi: float
    ami: float
    moved: int
    came: int
    went: int
    matches: list[Match]
