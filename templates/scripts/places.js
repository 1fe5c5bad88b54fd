// Addresses. What is open is all in the part of the address after #, so Back works and a link opens the same view.

const addressOf = (parts) => `#${new URLSearchParams(parts)}`;
const nodeParts = (node) => (node ? { [IS_ONE_MODE ? "node" : node.side]: node.name } : {});
const nodeAddress = (node) => addressOf(nodeParts(node));
const groupAddress = (group, marked) => addressOf({ [columnOf(group.level)]: group.name ?? "", ...nodeParts(marked) });

const link = (content, href, className = "") => Object.assign(element("a", content, className), { href });
const groupLink = (group, marked) => link(describe(group), groupAddress(group, marked));
const nodeLink = (node, marked) => link(element("bdi", node.name, node === marked ? "found" : ""), nodeAddress(node));

// Each takes the address's value for its key, and the node that the address names. It gives a title and parts, or nothing.
const views = new Map();

function showWhatIsAddressed() {
  const parts = new URLSearchParams(location.hash.slice(1));
  const node = SIDES.map((side) => nodes[side].get(parts.get(IS_ONE_MODE ? "node" : side))).find(Boolean);
  const key = [...parts.keys()].find((key) => views.has(key));
  const dialog = byId("view");
  if (key === undefined) {
    dialog.close();
    return searchFor(parts.get("search") ?? "");
  }
  const [title, ...content] = views.get(key)(parts.get(key), node) ?? ["Not on this page", element("p", [...byId("coverage").cloneNode(true).childNodes])];
  byId("view-title").textContent = title;
  byId("view-parts").replaceChildren(...content.flat());
  if (!dialog.open) dialog.showModal();
  byId("view-parts").querySelectorAll(".drawing").forEach((frame) => frame.paint());
  dialog.scrollTop = 0;
  byId("view-title").focus();
  dialog.querySelector(".found")?.scrollIntoView({ block: "nearest" });
}

const overviewAddress = () => addressOf({ search: byId("search").value });

// However it was closed, the overview becomes the next step of the history.
byId("view").onclose = () => {
  const isAddressed = [...new URLSearchParams(location.hash.slice(1)).keys()].some((key) => views.has(key));
  if (isAddressed && !byId("view").open) location.hash = overviewAddress();
};
byId("view").onclick = (event) => {
  const box = event.currentTarget.getBoundingClientRect();
  const isOutside = event.clientX < box.left || event.clientX > box.right || event.clientY < box.top || event.clientY > box.bottom;
  if (event.target === event.currentTarget && isOutside) event.currentTarget.close();
};
byId("back").onclick = () => history.back();
addEventListener("hashchange", showWhatIsAddressed);
