// The search, and the table that it filters.

const table = byId("communities");
// In the order of their ranks.
const rows = [...table.tBodies[0].rows];

// The whole name first, then those that start with it, then the rest; the shorter first among those.
function search(wanted) {
  const found = [];
  const consider = (name, side, community) => {
    const place = name.toLowerCase().indexOf(wanted);
    if (place === 0 || (place > 0 && side !== null)) found.push({ name, side, community, isInside: place > 0 });
  };
  for (const community of communities.values()) {
    if (community.name !== null) consider(community.name, null, community);
    for (const side of SIDES) community.names[side].forEach((name) => consider(name, side, community));
  }
  return found.sort((a, b) => a.isInside - b.isInside || a.name.length - b.name.length);
}

function itemOf({ name, side, community }) {
  const item = element("li");
  if (side !== null) item.append(element("bdi", name), IS_ONE_MODE ? "" : element("span", side, side), ", in ");
  item.append(button(describe(community), () => showMembers(community.rank, name)));
  return item;
}

byId("search").oninput = (event) => {
  const MOST_LISTED = 50;
  const wanted = event.target.value.trim().toLowerCase();
  const found = wanted === "" ? [] : search(wanted);
  const ranks = new Set(found.map(({ community }) => community.rank));
  const cut = found.length > MOST_LISTED ? `; the best ${MOST_LISTED} are listed` : "";
  byId("found").replaceChildren(...found.slice(0, MOST_LISTED).map(itemOf));
  byId("matches").value = wanted === "" ? "" : `${counted(found.length, "match", "matches")} in ${counted(ranks.size, NOUN, NOUNS)}${cut}`;
  byId("filtered").value = wanted === "" ? "" : "(only those that match the search)";
  rows.forEach((row, rank) => {
    row.hidden = wanted !== "" && !ranks.has(rank);
    for (const name of row.querySelectorAll("bdi")) {
      name.classList.toggle("found", wanted !== "" && name.textContent.toLowerCase().includes(wanted));
    }
  });
};

table.tBodies[0].onclick = (event) => {
  const rank = rows.indexOf(event.target.closest("tr"));
  if (event.target.matches(".more") && communities.has(rank)) showMembers(rank);
};

for (const title of table.tHead.querySelectorAll("button")) {
  let sign = 1;
  title.onclick = () => {
    const value = (row) => parseFloat(row.cells[title.parentElement.cellIndex].textContent.replaceAll(",", ""));
    sign = -sign;
    table.tBodies[0].append(...[...rows].sort((a, b) => sign * (value(a) - value(b))));
  };
}
