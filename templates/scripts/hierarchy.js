// Nested groups as rows of boxes.

const sideOf = (group) => (!drawn.is_one_sided ? "both" : group.nodes.red > 0 ? "red" : "blue");
const sizeOfAll = (listed) => listed.reduce((sum, group) => sum + group.size, 0);

// Draws `roots` and all below them from `top` down, and gives where that ends.
function drawTree(svg, roots, top, width) {
  const ROW = 44;
  const BOX = 26;
  const PALE = "#c9d0d8";
  const scale = width / sizeOfAll(roots);
  const placed = (listed, start) => [...listed].sort((a, b) => b.size - a.size).map((group) => ({ group, x: (start += scale * group.size) - scale * group.size }));
  for (let row = placed(roots, 0); row.length > 0; row = row.flatMap(({ group, x }) => placed(group.children, x))) {
    write(svg, 0, top + 12, `${columnOf(row[0].group.level)}: ${counted(row.length, "group")}`, { fill: FAINT });
    draw(svg, "rect", { x: 0, y: top + 16, width, height: BOX, fill: "#eef0f3" });
    for (const { group, x } of row) {
      const rank = lineOf(group).find((own) => own.level === 0)?.rank;
      const fill = group.level < 0 ? PALE : (SIDE_COLOURS[sideOf(group)] ?? colourOf(rank));
      const length = scale * group.size;
      const box = groupShape(svg, group, { class: "box" });
      draw(box, "rect", { x, y: top + 16, width: length, height: BOX, fill, stroke: "#fff", "stroke-width": Math.min(1, length / 4) });
      const name = shorten(group.name, 12);
      const style = { "text-anchor": "middle", "font-size": 11, fill: fill === PALE || fill === GREY ? INK : "#fff" };
      if (length > 7 * name.length + 4) write(box, x + length / 2, top + 33, name, style);
    }
    top += ROW;
  }
  return top;
}

figure("hierarchy", (svg, width) => {
  const roots = groups.filter((group) => group.parent === null);
  const sides = [...new Set(roots.map(sideOf))].sort().reverse();
  let top = 0;
  for (const side of sides) {
    const own = roots.filter((group) => sideOf(group) === side);
    write(svg, 0, top + 12, counted(sizeOfAll(own), side === "both" ? "node" : nounOf(side)), { "font-weight": "bold", fill: SIDE_COLOURS[side] ?? INK });
    top = drawTree(svg, own, top + 16, width) + 10;
  }
  const kinds = sides.flatMap((side) => (side === "both" ? colourKey(groups.flatMap((group) => group.rank ?? [])) : [[`${sideTitle(side)} group`, square(SIDE_COLOURS[side])]]));
  const coarser = roots[0].level < 0 ? [["coarser group", square("#c9d0d8")]] : [];
  const all = Object.values(drawn.levels.counts).reduce((sum, count) => sum + count);
  const cut = all > groups.length ? [["smaller groups", square("#eef0f3")], [`The page has the ${inWords(groups.length)} largest of ${inWords(all)} groups.`]] : [];
  legend(svg, [...kinds, ...coarser, ...cut, ["A box that has room shows its name."]], width);
});
