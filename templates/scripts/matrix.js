// The matrix of a small graph, ordered by community.

figure("matrix", (svg, room) => {
  const listed = { red: drawn.graph.nodes.red, blue: drawn.graph.nodes[FAR] };
  const mirrored = drawn.graph.edges.filter(([from, to]) => drawn.kind === "undirected" && from !== to);
  const edges = [...drawn.graph.edges, ...mirrored.map(([from, to, weight]) => [to, from, weight])];
  const cell = Math.min(18, Math.max(14, Math.floor(900 / listed.blue.length)));
  const nodes = {};
  const order = {};
  for (const side of ["red", "blue"]) {
    nodes[side] = listed[side].map(([name, ranks], place) => ({ name: shorten(name, 32), known: listedNodes[side === "red" ? side : FAR][place], ranks, rank: ranks[0] ?? Number.MAX_SAFE_INTEGER }));
    order[side] = [...nodes[side]].sort((a, b) => a.rank - b.rank);
    order[side].forEach((node, place) => (node.start = cell * place));
  }
  const whole = { x: 0, y: 0, width: cell * order.blue.length, height: cell * order.red.length };
  const spanOf = (side, rank) => {
    const members = order[side].filter((node) => node.rank === rank);
    return [members[0]?.start ?? 0, cell * members.length];
  };
  const ranksOn = (side) => [...new Set(order[side].map((node) => node.rank))];
  // The colours come round again, since the order of the rows tells the communities apart.
  const coloured = ranksOn("red").filter((rank) => communities.get(rank)?.name != null);
  const hues = new Map(coloured.map((rank, place) => [rank, COLOURS[(drawn.is_one_sided ? place : rank) % COLOURS.length]]));
  draw(svg, "rect", { ...whole, fill: "none", stroke: RULE });
  if (drawn.is_one_sided) {
    const everyOther = (side) => ranksOn(side).filter((_, place) => place % 2 === 1).map((rank) => spanOf(side, rank));
    for (const [y, height] of everyOther("red")) draw(svg, "rect", { ...whole, y, height, fill: GREY, opacity: 0.16 });
    for (const [x, width] of everyOther("blue")) draw(svg, "rect", { ...whole, x, width, fill: GREY, opacity: 0.16 });
  } else {
    for (const rank of coloured) {
      const [[y, height], [x, width]] = ["red", "blue"].map((side) => spanOf(side, rank));
      draw(groupShape(svg, communities.get(rank)), "rect", { x, y, width, height, fill: hues.get(rank), "fill-opacity": 0.14, stroke: INK });
    }
  }

  const weights = edges.map((edge) => edge[2]);
  const heaviest = largest(weights);
  const lightest = -largest(weights.map((weight) => -weight));
  const cells = draw(svg, "g", { class: "edges" });
  for (const [red, blue, weight] of edges) {
    const [row, column] = [nodes.red[red], nodes.blue[blue]];
    const rank = row.ranks.find((rank) => drawn.is_one_sided || column.ranks.includes(rank));
    const opacity = 0.3 + (0.7 * Math.log1p(weight / lightest)) / Math.log1p(heaviest / lightest);
    const square = draw(cells, "rect", { x: column.start + 1, y: row.start + 1, width: cell - 2, height: cell - 2, fill: hues.get(rank) ?? GREY, opacity });
    explain(square, `${row.name} and ${column.name}: ${weighed(weight)}`);
  }
  const names = draw(svg, "g", { class: "names", "font-size": 0.74 * cell });
  for (const { name, known, start } of order.red) write(nodeShape(names, known), -5, start + 0.75 * cell, name, { fill: SIDE_COLOURS.red, "text-anchor": "end" });
  for (const { name, known, start } of order.blue) write(nodeShape(names, known), 5, start + 0.75 * cell, name, { fill: SIDE_COLOURS[FAR], transform: "rotate(-90)" });
  const entries = coloured.slice(0, COLOURS.length).map((rank) => colourEntry(rank, hues.get(rank)));
  if (!drawn.is_one_sided) entries.push(["between communities", square(GREY)]);
  if (coloured.length > COLOURS.length) entries.push([`The colours repeat for the other ${NOUNS}.`]);
  if (heaviest > lightest) entries.push([`Darker cells weigh more, from ${inWords(lightest)} to ${inWords(heaviest)}.`]);
  legend(svg, entries, Math.min(room, Math.max(whole.width, 380)));
});
