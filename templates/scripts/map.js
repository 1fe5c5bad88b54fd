// The largest communities as discs, with lines for the edges between them.

const TIES_DRAWN = 3;

// Each community's heaviest ties, as two places on the map and a weight.
function heaviestTies() {
  const weights = drawn.mapped.weights;
  const ties = new Map();
  weights.forEach((row, own) => {
    const all = row.map((weight, other) => [Math.min(own, other), Math.max(own, other), weight + weights[other][own]]);
    const between = all.filter(([first, second, weight]) => first !== second && weight > 0);
    between.sort((a, b) => b[2] - a[2]).slice(0, TIES_DRAWN).forEach((tie) => ties.set(`${tie[0]} ${tie[1]}`, tie));
  });
  return [...ties.values()];
}

// Its most telling member, of the side with fewer nodes on the map if it can.
function captionOf(community, discs) {
  const total = (side) => discs.reduce((sum, disc) => sum + disc.community.nodes[side], 0);
  const sides = total("red") <= total("blue") ? SIDES : [...SIDES].reverse();
  return sides.map((side) => community.members[side][0]?.name).find((name) => name !== undefined) ?? "";
}

figure("map", (svg, room) => {
  const SMALLEST_RADIUS = 4;
  const discs = drawn.mapped.communities.map(([rank]) => ({ community: communities.get(rank) }));
  const wanted = Math.min(1000, 150 * Math.sqrt(discs.length));
  // The discs and their captions reach beyond their centres.
  const width = Math.min(wanted, room - 90);
  const height = Math.min(wanted > width ? 900 : 460, (0.55 * wanted * wanted) / width);
  // Groups of one side may be far smaller than those of the other, so each side has its own scale.
  const kindOf = ({ community }) => (!drawn.is_one_sided ? "both" : community.nodes.red > 0 ? "red" : "blue");
  const kinds = [...new Set(discs.map(kindOf))];
  const scales = new Map(kinds.map((kind) => {
    const sizes = discs.filter((disc) => kindOf(disc) === kind).map((disc) => disc.community.size);
    const area = (0.16 * width * height) / kinds.length;
    return [kind, Math.min(Math.sqrt(area / Math.PI / sizes.reduce((sum, size) => sum + size)), 56 / Math.sqrt(largest(sizes)))];
  }));
  for (const disc of discs) disc.radius = Math.max(SMALLEST_RADIUS, scales.get(kindOf(disc)) * Math.sqrt(disc.community.size));

  const ties = heaviestTies();
  const heaviest = largest(ties.map((tie) => tie[2]));
  const thickness = (weight) => Math.max(0.5, 9 * Math.sqrt(weight / heaviest));
  layOut(discs, ties.map(([a, b, weight]) => [discs[a], discs[b], 0.03 + 0.3 * Math.sqrt(weight / heaviest)]), width, height, 24);
  for (const disc of discs) disc.x = Math.max(disc.radius - 45, Math.min(width + 45 - disc.radius, disc.x));
  const lines = draw(svg, "g", { stroke: GREY, "stroke-opacity": 0.6 });
  for (const [first, second, weight] of ties) {
    const [a, b] = [discs[first], discs[second]];
    const line = draw(lines, "line", { x1: a.x, y1: a.y, x2: b.x, y2: b.y, "stroke-width": thickness(weight) });
    explain(line, `${a.community.name} and ${b.community.name}: ${weighed(weight)}`);
  }
  for (const disc of discs) {
    const { community, x, y, radius } = disc;
    const group = groupShape(svg, community, { class: "community" });
    mark(group, kindOf(disc), disc, { fill: SIDE_COLOURS[kindOf(disc)] ?? colourOf(community.rank), stroke: "#fff" });
    disc.holdsName = 2 * radius > 7 * community.name.length + 4;
    if (disc.holdsName) write(group, x, y + 4, community.name, { fill: "#fff", "font-size": 11, "font-weight": "bold", "text-anchor": "middle" });
  }
  const labeller = new Labeller(svg, [...wallsAt(-45, width + 45), ...discs.map(boxAround)]);
  for (const disc of discs) {
    const caption = shorten(captionOf(disc.community, discs), 20);
    const name = shorten(disc.community.name, 12);
    const texts = disc.holdsName ? [caption] : [`${name}: ${caption}`, name];
    texts.some((text) => labeller.add(text, disc, { "font-size": 11 }));
  }

  const sizeKey = ([kind, scale]) => {
    const nodes = Math.max(1, Number(((8 / scale) ** 2).toPrecision(1)));
    return [counted(nodes, kind === "both" ? "node" : nounOf(kind)), sideSign(kind, SIDE_COLOURS[kind] ?? GREY, scale * Math.sqrt(nodes))];
  };
  const weightKey = (weight) => [weighed(weight), stroke(GREY, thickness(weight))];
  const keyWeights = ties.length === 0 ? [] : [heaviest, -largest(ties.map((tie) => -tie[2]))];
  const all = drawn.bars.reduce((sum, bar) => sum + bar.communities, 0);
  const shown = discs.length < all ? `${discs.length} large ${NOUNS} of ${inWords(all)}` : counted(all, NOUN, NOUNS);
  const remark = `${shown}, each with a telling member and its ${TIES_DRAWN} heaviest ties to the others shown.`;
  legend(svg, [...[...scales].map(sizeKey), ...[...new Set(keyWeights)].map(weightKey), [remark]], Math.min(room, Math.max(width, 480)));
});
