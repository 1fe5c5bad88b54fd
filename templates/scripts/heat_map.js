// The weight from the red nodes of each large community to the blue nodes of each.

views.set("between", (ranks) => {
  const pair = [...new Set(ranks.split("-"))].map((rank) => communities.get(Number(rank)));
  return pair.includes(undefined) ? undefined : [capitalised(pair.map(titleOf).join(" and ")), groupList(pair)];
});

figure("heat-map", (svg, room) => {
  const MOST = 24;
  const STEPS = 20;
  const all = drawn.mapped.communities.map(([rank], place) => ({ place, ...communities.get(rank) }));
  const [reds, blues] = ["red", FAR].map((side) => all.filter((community) => community.nodes[side] > 0).slice(0, MOST));
  const listed = (row, column) => drawn.mapped.weights[row.place][column.place];
  const weightOf = (row, column) => listed(row, column) + (drawn.kind === "undirected" && row !== column ? listed(column, row) : 0);
  const used = reds.flatMap((row) => blues.map((column) => weightOf(row, column))).filter((weight) => weight > 0);
  const heaviest = Math.max(0, ...used);
  const lightest = Math.min(heaviest, ...used);
  const heatOf = (weight) => (weight === heaviest ? 1 : Math.log(weight / lightest) / Math.log(heaviest / lightest));
  const colour = (heat) => `rgb(${[[232, 59], [225, 36], [244, 96]].map(([pale, dark]) => Math.round(pale + heat * (dark - pale))).join(",")})`;
  const isRoomy = blues.length <= 8;
  const width = isRoomy ? Math.max(44, 7 * inWords(heaviest).length + 6) : 17;
  const height = reds.length <= 10 && isRoomy ? 36 : 17;

  blues.forEach((column, place) => {
    const name = shorten(column.name, 12);
    const label = groupShape(svg, column);
    const middle = (place + 0.5) * width;
    const style = { "font-size": 10, fill: SIDE_COLOURS[FAR] };
    if (7 * name.length <= width) write(label, middle, -5, name, { ...style, "text-anchor": "middle" });
    else write(label, 5, middle + 4, name, { ...style, transform: "rotate(-90)" });
  });
  reds.forEach((row, line) => {
    const y = line * height;
    write(groupShape(svg, row), -5, y + height / 2 + 4, shorten(row.name, 12), { "font-size": 10, fill: SIDE_COLOURS.red, "text-anchor": "end" });
    blues.forEach((column, place) => {
      const x = place * width;
      const weight = weightOf(row, column);
      const address = row === column ? groupAddress(row) : addressOf({ between: `${row.rank}-${column.rank}` });
      const cell = shapeLink(svg, address, `from ${titleOf(row)} to ${titleOf(column)}: ${weighed(weight)}`);
      draw(cell, "rect", { x, y, width, height, fill: weight > 0 ? colour(heatOf(weight)) : "#f6f7f9", stroke: "#fff" });
      const style = { class: "weight", "font-size": 11, "text-anchor": "middle", fill: weight > 0 && heatOf(weight) > 0.45 ? "#fff" : INK };
      if (isRoomy) write(cell, x + width / 2, y + height / 2 + 4, inWords(weight), style);
    });
  });
  const scale = (parent) => {
    write(parent, -5, 4, inWords(lightest), { "text-anchor": "end" });
    for (let step = 0; step < STEPS; step++) draw(parent, "rect", { x: 4 * step, y: -5, width: 4.5, height: 10, fill: colour(step / (STEPS - 1)) });
  };
  const direction = IS_ONE_MODE ? "rows to" : `${sideTitle("red")} rows to ${sideTitle("blue")}`;
  const rule = drawn.kind === "undirected" ? `An edge between two ${NOUNS} stands on both sides of the diagonal.` : "Each edge counts once.";
  legend(svg, [[inWords(heaviest), scale], [`The ${drawn.measure} from ${direction} columns, on a logarithmic scale. ${rule}`]], Math.min(room, 400));
});
