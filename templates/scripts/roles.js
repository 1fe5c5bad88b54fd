// Participation against z, with the bounds of Olesen and others (2007).

const CONNECTOR = 0.62;
const HUB = 2.5;
const ROLES = ["connecting hub", "hub", "connector", "peripheral"];

function roleOf({ role }) {
  return ROLES[(role.z > HUB ? 0 : 2) + (role.participation > CONNECTOR ? 0 : 1)];
}

const plotted = SIDES.flatMap((side) => (drawn.roles?.points[side] ?? []).map(([name]) => nodes[side].get(name)));
const highestZ = Math.max(HUB + 1, largest(plotted.map((node) => node.role.z)));
const lowestZ = Math.min(-1, -largest(plotted.map((node) => -node.role.z)));
// A few hubs would flatten all the rest.
const bend = highestZ > 12 ? Math.asinh : (z) => z;
const heightOf = (z) => (bend(z) - bend(lowestZ)) / (bend(highestZ) - bend(lowestZ));

// Nodes of one role that would hide each other share a spot. The spots are in the order of the roles, the most marked first.
const spots = [];
const prominence = ({ role }) => (role.z > HUB ? role.z : role.participation);
for (const node of [...plotted].sort((a, b) => ROLES.indexOf(roleOf(a)) - ROLES.indexOf(roleOf(b)) || prominence(b) - prominence(a))) {
  const own = { across: node.role.participation, up: heightOf(node.role.z), role: roleOf(node), nodes: [] };
  const isNear = (spot) => Math.abs(spot.across - own.across) < 0.016 && Math.abs(spot.up - own.up) < 0.02 && spot.role === own.role;
  const spot = spots.find(isNear) ?? spots[spots.push(own) - 1];
  spot.nodes.push(node);
}

views.set("spot", (number) => spots[number] && [`${counted(spots[number].nodes.length, "node")} with much the same role: ${spots[number].role}`, nodeList(spots[number].nodes)]);

views.set("role", (role) => {
  const own = spots.filter((spot) => spot.role === role).flatMap((spot) => spot.nodes);
  return ROLES.includes(role) ? [`${counted(own.length, "node")} of the plot with the role ${role}`, nodeList(own)] : undefined;
});

function drawRoleAxes(svg, width, height, xOf, yOf) {
  draw(svg, "rect", { width, height, fill: "none", stroke: FAINT });
  for (const share of [0, 0.2, 0.4, 0.6, 0.8, 1]) {
    draw(svg, "line", { x1: xOf(share), x2: xOf(share), y1: height, y2: height + 4, stroke: FAINT });
    write(svg, xOf(share), height + 17, String(share), { "text-anchor": "middle" });
  }
  const isBent = bend === Math.asinh;
  const ticks = isBent ? [-100, -30, -10, -3, -1, 0, 1, 3, 10, 30, 100, 300, 1000, 3000] : Array.from({ length: 41 }, (_, place) => place - 28);
  for (const z of ticks.filter((z) => lowestZ <= z && z <= highestZ)) {
    draw(svg, "line", { x1: -4, x2: 0, y1: yOf(heightOf(z)), y2: yOf(heightOf(z)), stroke: FAINT });
    write(svg, -7, yOf(heightOf(z)) + 4, inWords(z), { "text-anchor": "end" });
  }
  write(svg, width / 2, height + 35, "Participation, c", { "text-anchor": "middle" });
  write(svg, -height / 2, -38, `Within-${NOUN} z${isBent ? " (arsinh scale)" : ""}`, { "text-anchor": "middle", transform: "rotate(-90)" });
  draw(svg, "line", { x1: xOf(CONNECTOR), x2: xOf(CONNECTOR), y1: 0, y2: height, ...DASHED });
  draw(svg, "line", { x1: 0, x2: width, y1: yOf(heightOf(HUB)), y2: yOf(heightOf(HUB)), ...DASHED });
  const corners = [[width - 5, 13], [5, 13], [width - 5, height - 5], [5, height - 5]];
  corners.forEach(([x, y], place) => {
    const corner = shapeLink(svg, addressOf({ role: ROLES[place] }), `all nodes with the role ${ROLES[place]}`);
    write(corner, x, y, ROLES[place], { fill: FAINT, "font-style": "italic", "text-decoration": "underline", "text-anchor": x > 5 ? "end" : "start" });
  });
}
const DASHED = { stroke: FAINT, "stroke-dasharray": "4 3" };

function drawSpot(parent, spot, number) {
  const [first] = spot.nodes;
  const names = spot.nodes.slice(0, 8).map((node) => node.name).join("; ") + (spot.nodes.length > 8 ? "; …" : "");
  const where = `${spot.role}, c ${first.role.participation}, z ${first.role.z}`;
  const shape = spot.nodes.length === 1
    ? shapeLink(parent, nodeAddress(first), `${introduce(first)}: ${where}`)
    : shapeLink(parent, addressOf({ spot: number }), `${counted(spot.nodes.length, "node")}: ${names}: ${where}`);
  for (const side of [...SIDES].reverse().filter((side) => spot.nodes.some((node) => node.side === side))) {
    mark(shape, side, spot, { fill: SIDE_COLOURS[side], stroke: spot.nodes.length > 1 ? INK : "none" });
  }
}

figure("roles", (svg, room) => {
  const HEIGHT = 380;
  // Where more nodes have a role, each role has so many spots numbered.
  const MOST_NAMED = 70;
  const NUMBERED = 8;
  const width = Math.min(620, room - 52);
  const xOf = (share) => 8 + (width - 16) * share;
  const yOf = (up) => HEIGHT - 24 - (HEIGHT - 48) * up;
  drawRoleAxes(svg, width, HEIGHT, xOf, yOf);
  const dots = draw(svg, "g", { class: "nodes", "fill-opacity": 0.7 });
  spots.forEach((spot, number) => drawSpot(dots, Object.assign(spot, { x: xOf(spot.across), y: yOf(spot.up), radius: spots.length > 400 ? 2.5 : 3.3 }), number));

  const byRole = ROLES.slice(0, -1).map((role) => spots.filter((spot) => spot.role === role));
  const namesAll = byRole.flat().flatMap((spot) => spot.nodes).length <= MOST_NAMED;
  const labeller = new Labeller(svg, [...wallsAt(1, width - 1), { left: 0, right: width, top: -Infinity, bottom: 16 }, ...spots.map(boxAround)]);
  let number = 0;
  const keyOf = (spot) => {
    labeller.add(String(++number), spot, { "font-size": 10 }, 90);
    const named = spot.nodes.slice(0, namesAll ? MOST_NAMED : 1).map((node) => shorten(node.name, 40));
    return `(${number})\u00a0${named.join(", ")}${named.length < spot.nodes.length ? ` and ${spot.nodes.length - named.length} more` : ""}`;
  };
  const key = byRole.filter((own) => own.length > 0).map((own) => {
    const listed = namesAll ? own : own.slice(0, NUMBERED);
    return [`${capitalised(own[0].role)}s${listed.length < own.length ? ", the most marked" : ""}: ${listed.map(keyOf).join("; ")}.`];
  });
  const sides = SIDES.map((side) => [counted(drawn.roles.points[side].length, nounOf(side)), sideSign(side, SIDE_COLOURS[side], 4)]);
  const several = ["several nodes", (parent) => draw(parent, "circle", { r: 4, fill: GREY, stroke: INK })];
  const bounds = [`c = ${CONNECTOR} and z = ${HUB}`, (parent) => draw(parent, "line", { x1: -12, x2: 12, ...DASHED })];
  legend(svg, [...sides, several, bounds, ...key], width + 48);
});
