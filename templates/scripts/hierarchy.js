// Nested groups as rows of boxes.

figure("hierarchy", (svg) => {
  const WIDTH = 1060;
  const ROW = 28;
  const PALE = "#c9d0d8";
  const ranks = [];
  let top = 0;
  for (const { side, nodes: all, tiers } of drawn.trees) {
    write(svg, 0, top + 12, counted(all, side === null ? "node" : `${side} node`), { "font-weight": "bold", fill: SIDE_COLOURS[side] ?? INK });
    top += 20;
    for (const { title, groups, boxes } of tiers) {
      write(svg, -8, top + 17, `${title} (${inWords(groups)})`, { "text-anchor": "end" });
      draw(svg, "rect", { x: 0, y: top, width: WIDTH, height: ROW - 2, fill: "#eef0f3" });
      for (const [start, nodes, name, rank] of boxes) {
        const x = (WIDTH * start) / all;
        const width = (WIDTH * nodes) / all;
        const fill = rank === null ? PALE : (SIDE_COLOURS[side] ?? colourOf(rank));
        const group = leadToMembers(draw(svg, "g", { class: "box" }), rank);
        explain(group, `${title} ${name}: ${counted(nodes, "node")}`);
        draw(group, "rect", { x, y: top, width, height: ROW - 2, fill, stroke: "#fff" });
        const text = rank === null ? inWords(nodes) : name;
        const style = { "text-anchor": "middle", "font-size": 11, fill: rank === null ? INK : "#fff" };
        if (width > 7 * text.length + 4) write(group, x + width / 2, top + 17, text, style);
        if (rank !== null && side === null) ranks.push(rank);
      }
      top += ROW;
    }
    top += 8;
  }
  const hasParents = drawn.trees[0].tiers[0].boxes.some((box) => box[3] === null);
  const sides = drawn.trees.filter(({ side }) => side !== null).map(({ side }) => [`${side} group, by name`, square(SIDE_COLOURS[side])]);
  const parents = hasParents ? [["coarser group, with its nodes", square(PALE)]] : [];
  legend(svg, [...colourKey(ranks), ...sides, ...parents, ["groups too small to draw", square("#eef0f3")], ["In brackets: the groups on each level."]], WIDTH);
});
