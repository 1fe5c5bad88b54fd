// A small graph itself.

figure("network", (svg, room) => {
  const MOST_LABELS = 60;
  const { nodes: listed, edges } = drawn.graph;
  const bySide = Object.fromEntries(SIDES.map((side) => [side, listed[side].map(([name, ranks], place) => ({ name, side, known: listedNodes[side][place], cluster: ranks[0], weight: 0 }))]));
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
  const width = Math.min(560, room - 40, 110 * Math.sqrt(nodes.length));
  layOut(nodes, ties.map(([red, blue]) => [red, blue, pull * (drawn.is_one_sided || isInside(red, blue) ? 0.5 : 0.08)]), width, Math.max(0.8 * width, Math.min(440, 70 * Math.sqrt(nodes.length))), unit);

  const heaviest = largest(ties.map((tie) => tie[2]));
  const thickness = (weight) => (drawn.measure === "edges" ? 1 : 0.5 + 3.5 * Math.sqrt(weight / heaviest));
  const lines = draw(svg, "g", { "stroke-opacity": ties.length > 1000 ? 0.25 : 0.5 });
  for (const [red, blue, weight] of ties) {
    const colour = isInside(red, blue) ? colourOf(red.cluster) : GREY;
    draw(lines, "line", { x1: red.x, y1: red.y, x2: blue.x, y2: blue.y, stroke: colour, "stroke-width": thickness(weight) });
  }
  const shapes = draw(svg, "g", { class: "nodes", stroke: "#fff", "stroke-width": 0.7 });
  for (const node of nodes) mark(nodeShape(shapes, node.known), node.side, node, { fill: colourOf(node.cluster) });
  const labelled = nodes.slice(0, MOST_LABELS);
  const labeller = new Labeller(svg, [...wallsAt(-20, width + 20), ...labelled.map(boxAround)]);
  for (const rank of COLOURS.keys()) {
    const members = nodes.filter((node) => node.cluster === rank);
    const [x, y] = ["x", "y"].map((axis) => members.reduce((sum, node) => sum + node[axis], 0) / members.length);
    const style = { "font-size": 18, "font-weight": "bold", fill: colourOf(rank) };
    if (members.length > 0) new Labeller(svg).add(shorten(communities.get(rank).name, 12), { x, y: y - 11, radius: 0 }, style);
  }
  for (const node of labelled) labeller.add(shorten(node.name, 22), node, { "font-size": 10 });

  const sides = IS_ONE_MODE ? [] : SIDES.map((side) => [nounOf(side), sideSign(side, FAINT)]);
  const entries = [...sides, ...colourKey(nodes.map((node) => node.cluster ?? Infinity))];
  if (drawn.measure === "weight") entries.push([`weight ${inWords(heaviest)}`, stroke(GREY, thickness(heaviest))]);
  legend(svg, [...entries, [`Larger nodes have more ${drawn.measure}. Each ${NOUN} has its name at its centre.`]], Math.min(room, Math.max(width, 420)));
});
