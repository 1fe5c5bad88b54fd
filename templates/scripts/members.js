// The window that lists the members of one community.

function showMembers(rank, marked) {
  const community = communities.get(rank);
  const title = describe(community);
  byId("members-title").textContent = title[0].toUpperCase() + title.slice(1);
  const sides = SIDES.filter((side) => community.nodes[side] > 0);
  byId("members-lists").replaceChildren(...sides.flatMap((side) => listOf(community, side, marked)));
  byId("members").showModal();
}

function listOf(community, side, marked) {
  const names = community.names[side];
  const all = community.nodes[side];
  const whole = "All are listed: the most central first, and then the heaviest.";
  const part = `The page has ${inWords(names.length)} of them, the most central first. The command bishard export with --community writes all.`;
  const list = element("div");
  extend(list, names, 0, marked);
  return [element("h3", counted(all, nounOf(side)), IS_ONE_MODE ? "" : side), element("p", names.length === all ? whole : part), list];
}

function extend(list, names, first, marked) {
  const end = Math.min(names.length, Math.max(120, 5 * first));
  for (const name of names.slice(first, end)) list.append(element("bdi", name, name === marked ? "found" : ""));
  if (end === names.length) return;
  const more = button(`and ${inWords(names.length - end)} more`, () => {
    more.remove();
    extend(list, names, end, marked);
  }, "more");
  list.append(more);
}

byId("members").onclick = (event) => {
  const box = event.currentTarget.getBoundingClientRect();
  const isOutside = event.clientX < box.left || event.clientX > box.right || event.clientY < box.top || event.clientY > box.bottom;
  if (event.target === event.currentTarget && isOutside) event.currentTarget.close();
};
