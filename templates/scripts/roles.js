// Participation against z, with the bounds of Olesen and others (2007).

figure("roles", (svg) => {
  const WIDTH = 500;
  const HEIGHT = 340;
  const CONNECTOR = 0.62;
  const HUB = 2.5;
  const LABELS = 8;
  const points = SIDES.flatMap((side) => drawn.roles.points[side].map(([name, rank, share, z]) => ({ name, side, rank, share, z })));
  const highest = Math.max(HUB + 1, largest(points.map((point) => point.z)));
  const lowest = Math.min(-1, -largest(points.map((point) => -point.z)));
  // A few hubs would flatten all the rest.
  const isCompressed = highest > 12;
  const bend = isCompressed ? Math.asinh : (z) => z;
  const xOf = (share) => 8 + (WIDTH - 16) * share;
  const yOf = (z) => HEIGHT - 22 - ((HEIGHT - 44) * (bend(z) - bend(lowest))) / (bend(highest) - bend(lowest));

  draw(svg, "rect", { width: WIDTH, height: HEIGHT, fill: "none", stroke: FAINT });
  for (const share of [0, 0.2, 0.4, 0.6, 0.8, 1]) {
    draw(svg, "line", { x1: xOf(share), x2: xOf(share), y1: HEIGHT, y2: HEIGHT + 4, stroke: FAINT });
    write(svg, xOf(share), HEIGHT + 17, String(share), { "text-anchor": "middle" });
  }
  const ticks = isCompressed ? [-100, -30, -10, -3, -1, 0, 1, 3, 10, 30, 100, 300, 1000, 3000] : Array.from({ length: 41 }, (_, place) => place - 28);
  for (const z of ticks.filter((z) => lowest <= z && z <= highest)) {
    draw(svg, "line", { x1: -4, x2: 0, y1: yOf(z), y2: yOf(z), stroke: FAINT });
    write(svg, -7, yOf(z) + 4, inWords(z), { "text-anchor": "end" });
  }
  write(svg, WIDTH / 2, HEIGHT + 35, "Participation, c", { "text-anchor": "middle" });
  write(svg, -HEIGHT / 2, -38, `Within-${NOUN} z${isCompressed ? " (arsinh scale)" : ""}`, { "text-anchor": "middle", transform: "rotate(-90)" });
  const dashed = { stroke: FAINT, "stroke-dasharray": "4 3" };
  draw(svg, "line", { x1: xOf(CONNECTOR), x2: xOf(CONNECTOR), y1: 0, y2: HEIGHT, ...dashed });
  draw(svg, "line", { x1: 0, x2: WIDTH, y1: yOf(HUB), y2: yOf(HUB), ...dashed });
  const corners = [["hubs", 5, 13], ["connecting hubs", WIDTH - 5, 13], ["peripheral", 5, HEIGHT - 5], ["connectors", WIDTH - 5, HEIGHT - 5]];
  for (const [text, x, y] of corners) write(svg, x, y, text, { fill: FAINT, "font-style": "italic", "text-anchor": x > 5 ? "end" : "start" });

  const radius = points.length > 400 ? 2.2 : 3.5;
  const dots = draw(svg, "g", { class: "nodes", "fill-opacity": points.length > 400 ? 0.45 : 0.75 });
  for (const point of points) {
    const { name, side, rank, share, z } = Object.assign(point, { x: xOf(point.share), y: yOf(point.z), radius });
    const shape = draw(dots, "circle", { cx: point.x, cy: point.y, r: radius, fill: SIDE_COLOURS[side] });
    explain(leadToMembers(shape, rank), `${withSide(name, side)}: c ${share}, z ${z}`);
  }
  const leaders = (key, least) => points.filter((point) => point[key] > least).sort((a, b) => b[key] - a[key]).slice(0, LABELS);
  const outside = [{ left: -Infinity, right: 2 }, { left: WIDTH - 2, right: Infinity }].map((box) => ({ ...box, top: -Infinity, bottom: Infinity }));
  const labeller = new Labeller(svg, [...outside, { left: 0, right: WIDTH, top: -Infinity, bottom: 16 }]);
  for (const point of new Set([...leaders("z", HUB), ...leaders("share", CONNECTOR)])) labeller.add(shorten(point.name, 22), point, { "font-size": 10 });
  const sides = SIDES.map((side) => [counted(drawn.roles.points[side].length, nounOf(side)), dot(SIDE_COLOURS[side], 4)]);
  legend(svg, [...sides, [`c = ${CONNECTOR} and z = ${HUB}`, (parent) => draw(parent, "line", { x1: -12, x2: 12, ...dashed })]], WIDTH);
});
