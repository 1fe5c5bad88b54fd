"""How a result shows in a notebook."""

from collections.abc import Mapping, Sequence
from html import escape

TITLES = {
    "community": "Community",
    "nodes": "Nodes",
    "red_nodes": "Red nodes",
    "blue_nodes": "Blue nodes",
    "inner_share": "Inner share",
    "central": "Central",
    "central_red": "Central red",
    "central_blue": "Central blue",
    "telling_members": "Most telling members",
    "tied_to": "Most tied to",
}
LONGEST_CELL = 80


def cell(value: object) -> str:
    text = f"{value:.1%}" if isinstance(value, float) else f"{value:,}" if isinstance(value, int) else str(value)
    shown = text if len(text) <= LONGEST_CELL else text[: LONGEST_CELL - 1] + "…"
    return f"<td>{escape(shown)}</td>"


def table(caption: str, rows: Sequence[Mapping[str, object]], communities: int) -> str:
    """`rows` are those of a summary, for the largest of so many `communities`."""
    unused = ["inner_share", "central_red", "central_blue"] if "tied_to" in rows[0] else []
    if "red_nodes" in rows[0]:
        unused = [*unused, "nodes"]
    columns = [column for column in TITLES if column in rows[0] and column not in unused]
    head = "".join(f"<th>{TITLES[column]}</th>" for column in columns)
    body = "".join(f"<tr>{''.join(cell(row[column]) for column in columns)}</tr>" for row in rows)
    rest = f"<p>and {communities - len(rows):,} smaller ones</p>" if communities > len(rows) else ""
    # The classes keep MathJax from reading names as formulas.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(caption)}</b></p>'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{rest}</div>"
    )
