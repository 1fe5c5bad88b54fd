// The search, and the table that it filters.

const table = byId("communities");
// In the order of their ranks.
const rows = [...table.tBodies[0].rows];

// The table cuts long names shorter than the index does.
function memberCalled(text, community, side) {
  const members = community.members[side];
  return members.find((node) => node.name === text) ?? members.find((node) => text.endsWith("…") && node.name.startsWith(text.slice(0, -1)));
}

function wrapInLink(part, href) {
  const wrapper = link([], href);
  part.replaceWith(wrapper);
  wrapper.append(part);
}

rows.forEach((row, rank) => {
  const community = communities.get(rank);
  if (community === undefined) return;
  wrapInLink(row.cells[0].firstChild, groupAddress(community));
  for (const more of row.querySelectorAll(".more")) more.href = groupAddress(community);
  for (const name of row.querySelectorAll("bdi")) {
    const node = memberCalled(name.textContent, community, name.parentElement.dataset.side);
    if (node) wrapInLink(name, nodeAddress(node));
  }
  row.querySelectorAll(".partner").forEach((line, place) => {
    const partner = communities.get(drawn.facts[rank].ties[place][0]);
    if (partner) wrapInLink(line, groupAddress(partner));
  });
});

// The whole name first, then those that start with it, then the rest; the shorter first among those.
function search(wanted) {
  const found = [];
  const name = wanted.replace(/^(group|community)\s+/, "");
  for (const group of allGroups) {
    const own = group.name.toLowerCase();
    const isSpelledOut = [titleOf(group), `${columnOf(group.level)} ${own}`].some((title) => title.toLowerCase() === wanted);
    if (isSpelledOut || own === name || (group.level === 0 && own.startsWith(name))) {
      found.push({ group, name: group.name, isInside: false, length: own === name || isSpelledOut ? Math.abs(group.level) / 100 : own.length });
    }
  }
  for (const side of SIDES) {
    for (const node of nodes[side].values()) {
      const place = node.name.toLowerCase().indexOf(wanted);
      if (place >= 0) found.push({ node, group: node.communities[0], isInside: place > 0, length: node.name.length });
    }
  }
  return found.sort((a, b) => a.isInside - b.isInside || a.length - b.length);
}

function itemOf({ node, group }) {
  if (node === undefined) return element("li", groupLink(group));
  const side = IS_ONE_MODE ? [] : [element("span", sideTitle(node.side), node.side)];
  return element("li", [nodeLink(node), ...side, ...node.communities.flatMap((community) => [", in ", groupLink(community, node)])]);
}

let searched = "";

function searchFor(text) {
  const MOST_LISTED = 50;
  const wanted = text.trim().toLowerCase();
  if (byId("search").value !== text) byId("search").value = text;
  if (wanted === searched) return;
  searched = wanted;
  const found = wanted === "" ? [] : search(wanted);
  const ranks = new Set(found.flatMap(({ node, group }) => node?.communities ?? lineOf(group)).map((group) => group.rank));
  const cut = found.length > MOST_LISTED ? `; the best ${MOST_LISTED} are listed` : "";
  byId("found").replaceChildren(...found.slice(0, MOST_LISTED).map(itemOf));
  byId("matches").value = wanted === "" ? "" : `${counted(found.length, "match", "matches")}${cut}`;
  byId("filtered").value = wanted === "" ? "" : "(only those that match the search)";
  rows.forEach((row, rank) => {
    row.hidden = wanted !== "" && !ranks.has(rank);
    for (const name of row.querySelectorAll("bdi")) {
      name.classList.toggle("found", wanted !== "" && name.textContent.toLowerCase().includes(wanted));
    }
  });
}

byId("search").oninput = (event) => {
  searchFor(event.target.value);
  history.replaceState(null, "", overviewAddress());
};

const sortable = [...table.tHead.querySelectorAll("button")].map((title) => title.parentElement);
sortable[0].setAttribute("aria-sort", "descending");
for (const title of sortable) {
  title.firstElementChild.onclick = () => {
    const value = (row) => parseFloat(row.cells[title.cellIndex].textContent.replaceAll(",", "")) || 0;
    const sign = title.getAttribute("aria-sort") === "descending" ? 1 : -1;
    sortable.forEach((other) => other.removeAttribute("aria-sort"));
    title.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    table.tBodies[0].append(...[...rows].sort((a, b) => sign * (value(a) - value(b))));
  };
}
