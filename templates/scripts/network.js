// A small graph itself.

figure("network", (svg) => {
  const MOST_LABELS = 60;
  const { nodes: listed, edges } = drawn.graph;
  const bySide = Object.fromEntries(SIDES.map((side) => [side, listed[side].map(([name, ranks]) => ({ name, side, cluster: ranks[0], weight: 0 }))]));
  const ties = edges.map(([red, blue, weight]) => [bySide.red[red], bySide[FAR][blue], weight]);
  for (const [red, blue, weight] of ties) {
    red.weight += weight;
    blue.weight += weight;
  }
  const nodes = Object.values(bySide).flat().sort((a, b) => b.weight - a.weight);
  const unit = Math.min(5, 40 / Math.sqrt(nodes.length));
  for (const node of nodes) node.radius = 1.2 + unit * (0.4 + 1.6 * Math.sqrt(node.weight / nodes[0].weight));
  const isInside = (red, blue) => red.cluster === blue.cluster;
  const pull = nodes.length / ties.length;
  const width = Math.min(560, 110 * Math.sqrt(nodes.length));
  layOut(nodes, ties.map(([red, blue]) => [red, blue, pull * (drawn.is_one_sided || isInside(red, blue) ? 0.5 : 0.08)]), width, 0.8 * width, unit);

  const heaviest = largest(ties.map((tie) => tie[2]));
  const thickness = (weight) => (drawn.measure === "edges" ? 1 : 0.5 + 3.5 * Math.sqrt(weight / heaviest));
  const lines = draw(svg, "g", { "stroke-opacity": ties.length > 1000 ? 0.25 : 0.5 });
  for (const [red, blue, weight] of ties) {
    const colour = isInside(red, blue) ? colourOf(red.cluster) : GREY;
    draw(lines, "line", { x1: red.x, y1: red.y, x2: blue.x, y2: blue.y, stroke: colour, "stroke-width": thickness(weight) });
  }
  const shapes = draw(svg, "g", { class: "nodes", stroke: "#fff", "stroke-width": 0.7 });
  for (const { name, side, cluster, x, y, radius } of nodes) {
    const fill = colourOf(cluster);
    const half = 0.9 * radius;
    const shape = side === "red"
      ? draw(shapes, "circle", { cx: x, cy: y, r: radius, fill })
      : draw(shapes, "rect", { x: x - half, y: y - half, width: 2 * half, height: 2 * half, fill });
    explain(leadToMembers(shape, cluster), `${withSide(name, side)}, in ${describe(communities.get(cluster))}`);
  }
  const labelled = nodes.slice(0, MOST_LABELS);
  const labeller = new Labeller(svg, labelled.map(boxAround));
  for (const node of labelled) labeller.add(shorten(node.name, 22), node, { "font-size": 10 });

  const sides = IS_ONE_MODE ? [] : [["red node", dot(FAINT)], ["blue node", square(FAINT)]];
  const entries = [...sides, ...colourKey(nodes.map((node) => node.cluster ?? Infinity))];
  if (drawn.measure === "weight") entries.push([`weight ${inWords(heaviest)}`, stroke(GREY, thickness(heaviest))]);
  legend(svg, [...entries, [`Larger nodes have more ${drawn.measure}.`]], Math.max(width, 420));
});
