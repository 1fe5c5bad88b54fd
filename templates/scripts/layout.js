// Places the nodes of a graph: edges draw them together, and all repel each other (Fruchterman and Reingold, 1991).
// Nothing is random, so a page always looks the same.

// Gives each of `nodes` its `x` and `y` within `width` and `height`. An edge is two nodes and a strength.
// A node has a `radius`, which with `gap` it keeps clear, and perhaps a `cluster`, whose nodes stay together.
function layOut(nodes, edges, width, height, gap) {
  const ROUNDS = 260;
  const GOLDEN_ANGLE = 2.399963;
  [...nodes].sort((a, b) => (a.cluster ?? 0) - (b.cluster ?? 0)).forEach((node, place) => {
    node.x = Math.sqrt(place + 0.5) * Math.cos(GOLDEN_ANGLE * place);
    node.y = Math.sqrt(place + 0.5) * Math.sin(GOLDEN_ANGLE * place);
  });
  for (let round = 0; round < ROUNDS; round++) {
    repel(nodes);
    attract(nodes, edges);
    const longest = 0.3 * Math.sqrt(nodes.length) * (1 - round / ROUNDS) ** 2;
    for (const node of nodes) {
      const share = Math.min(1, longest / (Math.hypot(node.forceX, node.forceY) || 1));
      node.x += share * node.forceX;
      node.y += share * node.forceY;
    }
  }
  stretch(nodes, "x", width);
  stretch(nodes, "y", height);
  separate(nodes, gap);
}

function repel(nodes) {
  for (const node of nodes) {
    node.forceX = 0;
    node.forceY = 0;
  }
  forEachPair(nodes, (a, b) => push(a, b, 1 / ((a.x - b.x) ** 2 + (a.y - b.y) ** 2 + 0.01)));
}

function attract(nodes, edges) {
  // It keeps components from drifting apart.
  const GRAVITY = 0.5;
  const COHESION = 1.5;
  for (const [a, b, strength] of edges) push(a, b, -strength * Math.hypot(a.x - b.x, a.y - b.y));
  const centres = new Map();
  for (const { cluster, x, y } of nodes) {
    const sum = centres.get(cluster) ?? { x: 0, y: 0, count: 0 };
    centres.set(cluster, { x: sum.x + x, y: sum.y + y, count: sum.count + 1 });
  }
  for (const node of nodes) {
    const centre = centres.get(node.cluster);
    const cohesion = node.cluster === undefined ? 0 : COHESION;
    node.forceX -= GRAVITY * node.x + cohesion * (node.x - centre.x / centre.count);
    node.forceY -= GRAVITY * node.y + cohesion * (node.y - centre.y / centre.count);
  }
}

function forEachPair(nodes, visit) {
  for (let first = 0; first < nodes.length; first++) {
    for (let second = 0; second < first; second++) visit(nodes[first], nodes[second]);
  }
}

function push(a, b, perDistance) {
  const x = perDistance * (a.x - b.x);
  const y = perDistance * (a.y - b.y);
  a.forceX += x;
  a.forceY += y;
  b.forceX -= x;
  b.forceY -= y;
}

function stretch(nodes, axis, length) {
  const low = -largest(nodes.map((node) => -node[axis]));
  const span = largest(nodes.map((node) => node[axis])) - low;
  for (const node of nodes) node[axis] = span > 1e-6 ? (length * (node[axis] - low)) / span : 0;
}

function separate(nodes, gap) {
  const rounds = nodes.length > 200 ? 12 : 200;
  for (let round = 0; round < rounds; round++) {
    forEachPair(nodes, (a, b) => {
      const x = a.x - b.x || 0.01;
      const y = a.y - b.y;
      const distance = Math.sqrt(x * x + y * y);
      const share = Math.max(0, a.radius + b.radius + gap - distance) / distance / 2;
      a.x += share * x;
      a.y += share * y;
      b.x -= share * x;
      b.y -= share * y;
    });
  }
}
