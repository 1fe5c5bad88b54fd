// The communities and their stability over a range of resolutions.

function scaleInWords(scale) {
  const plateau = scale.plateau === null ? "" : `, on plateau ${scale.plateau}`;
  const counts = `${counted(scale.communities, NOUN, NOUNS)}, of which ${inWords(scale.communities_95)} hold 95% of the nodes`;
  return `resolution ${scale.resolution}${plateau}: ${counts}; the largest has ${inWords(scale.largest_size)}; stability ${scale.stability.toFixed(2)}`;
}

views.set("resolution", (resolution) => {
  const scale = drawn.scan.find((scale) => String(scale.resolution) === resolution);
  const command = ["To get these communities, run ", element("code", `bishard detect STORE --resolution ${resolution}`), " with the scan's objective."];
  return scale && [`Resolution ${resolution}`, element("p", `At ${scaleInWords(scale)}.`), element("p", command)];
});

figure("scan", (svg, room) => {
  const PANEL = 130;
  const GAP = 36;
  const BAND = "#fde7be";
  const width = Math.min(520, room - 70);
  const [lowest, highest] = [drawn.scan[0], drawn.scan.at(-1)].map((scale) => Math.log(scale.resolution));
  const xOf = (scale) => 8 + ((width - 16) * (Math.log(scale.resolution) - lowest)) / (highest - lowest || 1);
  const decades = Math.max(1, Math.ceil(Math.log10(largest(drawn.scan.map((scale) => scale.communities_95)))));
  const powers = Array.from({ length: decades + 1 }, (_, power) => [power / decades, 10 ** power]);
  const panels = [
    { title: `${NOUNS} that hold 95% of the nodes`, share: (scale) => Math.log10(scale.communities_95) / decades, ticks: powers },
    { title: "stability", share: (scale) => scale.stability, ticks: [[0, 0], [0.5, 0.5], [1, 1]] },
  ];
  panels.forEach(({ title, share, ticks }, place) => {
    const top = place * (PANEL + GAP);
    const yOf = (share) => top + PANEL - 6 - (PANEL - 12) * share;
    for (const plateau of new Set(drawn.scan.flatMap((scale) => scale.plateau ?? []))) {
      const places = drawn.scan.filter((scale) => scale.plateau === plateau).map(xOf);
      draw(svg, "rect", { x: places[0], y: top, width: places.at(-1) - places[0], height: PANEL, fill: BAND, ...DASHED });
    }
    draw(svg, "rect", { y: top, width, height: PANEL, fill: "none", stroke: FAINT });
    write(svg, 0, top - 6, title, { "font-weight": "bold" });
    for (const [share, value] of ticks) write(svg, -6, yOf(share) + 4, inWords(value), { "text-anchor": "end" });
    draw(svg, "polyline", { points: drawn.scan.map((scale) => [xOf(scale), yOf(share(scale))]).join(" "), fill: "none", stroke: COLOURS[0], "stroke-width": 2 });
    for (const scale of drawn.scan) {
      draw(shapeLink(svg, addressOf({ resolution: scale.resolution }), scaleInWords(scale)), "circle", { cx: xOf(scale), cy: yOf(share(scale)), r: 4, fill: COLOURS[0] });
    }
  });
  const bottom = 2 * PANEL + GAP;
  const every = Math.ceil((44 * drawn.scan.length) / width);
  for (const scale of drawn.scan.filter((_, place) => place % every === 0)) write(svg, xOf(scale), bottom + 15, inWords(scale.resolution), { "text-anchor": "middle" });
  write(svg, width / 2, bottom + 33, "resolution", { "text-anchor": "middle" });
  legend(svg, [["plateau: the communities hardly change", (parent) => draw(parent, "rect", { x: -5, y: -5, width: 10, height: 10, fill: BAND, ...DASHED })]], width);
});
