// The communities by size, in classes that each double the one before.

figure("sizes", (svg) => {
  const ROW = 19;
  const LONGEST = 130;
  const most = largest(drawn.bars.map((bar) => bar.communities));
  const nodes = drawn.bars.reduce((sum, bar) => sum + bar.nodes, 0);
  const columns = [
    { title: `number of ${NOUNS}`, x: 10, fill: "#4b5d70", share: (bar) => bar.communities / most, text: (bar) => inWords(bar.communities) },
    { title: "their share of the nodes", x: 210, fill: "#2a9d8f", share: (bar) => bar.nodes / nodes, text: (bar) => `${((100 * bar.nodes) / nodes).toFixed(1)}%` },
  ];
  write(svg, 0, -6, "Nodes in each", { "text-anchor": "end", "font-weight": "bold" });
  drawn.bars.forEach((bar, row) => {
    const y = ROW * row;
    const sizes = bar.smallest === 1 ? "1" : `${inWords(bar.smallest)} – ${inWords(2 * bar.smallest - 1)}`;
    write(svg, 0, y + 12, sizes, { "text-anchor": "end" });
    for (const { x, fill, share, text } of columns) {
      draw(svg, "rect", { x, y, width: LONGEST * share(bar), height: ROW - 4, fill });
      write(svg, x + LONGEST * share(bar) + 5, y + 12, text(bar));
    }
  });
  legend(svg, columns.map(({ title, fill }) => [title, square(fill)]), 460);
});
