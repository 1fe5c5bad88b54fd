// The communities by size, in classes that each double the one before.

const classTitle = (smallest) => (smallest === 1 ? "1" : `${inWords(smallest)} – ${inWords(2 * smallest - 1)}`);

views.set("size", (smallest) => {
  const bar = drawn.bars.find((bar) => String(bar.smallest) === smallest);
  if (bar === undefined) return undefined;
  const own = allGroups.filter((group) => group.level === 0 && bar.smallest <= group.size && group.size < 2 * bar.smallest);
  const remark = own.length < bar.communities ? element("p", `The page has ${inWords(own.length)} of them. bishard detect --summary FILE writes all.`) : [];
  return [`${counted(bar.communities, NOUN, NOUNS)} of size ${classTitle(bar.smallest)}`, remark, groupList(own.sort((a, b) => a.rank - b.rank))];
});

figure("sizes", (svg, room) => {
  const ROW = 19;
  const NUMBER = 52;
  const titles = Math.max(84, widthOf(classTitle(drawn.bars.at(-1).smallest)));
  const longest = Math.min(130, (room - titles - 10) / 2 - NUMBER);
  const most = largest(drawn.bars.map((bar) => bar.communities));
  const all = drawn.bars.reduce((sum, bar) => sum + bar.nodes, 0);
  const columns = [
    { title: NOUNS, x: 10, fill: "#4b5d70", share: (bar) => bar.communities / most, text: (bar) => inWords(bar.communities) },
    { title: "share of nodes", x: 10 + longest + NUMBER, fill: "#2a9d8f", share: (bar) => bar.nodes / all, text: (bar) => `${((100 * bar.nodes) / all).toFixed(1)}%` },
  ];
  write(svg, 0, -6, "nodes in each", { "text-anchor": "end", "font-weight": "bold" });
  for (const { title, x } of columns) write(svg, x, -6, title, { "font-weight": "bold" });
  drawn.bars.forEach((bar, place) => {
    const y = ROW * place;
    const row = shapeLink(svg, addressOf({ size: bar.smallest }), `${counted(bar.communities, NOUN, NOUNS)} of size ${classTitle(bar.smallest)}`);
    draw(row, "rect", { x: -titles, y, width: titles + 2 * (longest + NUMBER), height: ROW - 4, fill: "#fff" });
    write(row, 0, y + 12, classTitle(bar.smallest), { "text-anchor": "end" });
    for (const { x, fill, share, text } of columns) {
      draw(row, "rect", { x, y, width: longest * share(bar), height: ROW - 4, fill });
      write(row, x + longest * share(bar) + 5, y + 12, text(bar));
    }
  });
  legend(svg, columns.map(({ title, fill }) => [title, square(fill)]), room);
});
