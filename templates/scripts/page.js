// The page's data, and what all its scripts use.
"use strict";

const byId = (id) => document.getElementById(id);
const drawn = JSON.parse(byId("drawn").textContent);
// The nodes of a one-mode graph count as red, and the page does not say so.
const IS_ONE_MODE = drawn.kind !== "bipartite";
const SIDES = IS_ONE_MODE ? ["red"] : ["red", "blue"];
// The side of an edge's second end.
const FAR = SIDES.at(-1);
const nounOf = (side) => (IS_ONE_MODE ? "node" : `${side} node`);
const withSide = (name, side) => (IS_ONE_MODE ? name : `${name} (${side})`);
const NOUN = drawn.is_one_sided ? "group" : "community";
const NOUNS = drawn.is_one_sided ? "groups" : "communities";

// By rank: each one's name, its number of nodes on each side, and those of their names that the page has.
const communities = new Map();
for (const [rank, name, red, blue, reds = [], blues = []] of [...drawn.mapped.communities, ...JSON.parse(byId("index").textContent)]) {
  communities.set(rank, { rank, name, size: red + blue, nodes: { red, blue }, names: { red: reds, blue: blues } });
}

function inWords(number) {
  const size = Math.abs(number);
  if (size >= 1e15 || (0 < size && size < 1e-4)) return number.toExponential(2);
  return number.toLocaleString("en", Number.isInteger(number) ? {} : { maximumSignificantDigits: 3 });
}

function counted(number, noun, plural = `${noun}s`) {
  return `${inWords(number)} ${number === 1 ? noun : plural}`;
}

function shorten(text, letters) {
  const all = [...text];
  return all.length > letters ? `${all.slice(0, letters - 1).join("")}…` : text;
}

function largest(numbers) {
  return numbers.reduce((most, number) => Math.max(most, number), -Infinity);
}

function describe(community) {
  if (community?.name == null) return `no ${NOUN}`;
  if (IS_ONE_MODE) return `${NOUN} ${community.name}: ${counted(community.size, "node")}`;
  const sides = SIDES.filter((side) => community.nodes[side] > 0).map((side) => `${inWords(community.nodes[side])} ${side}`);
  return `${NOUN} ${community.name}: ${sides.join(" and ")} ${community.size === 1 ? "node" : "nodes"}`;
}

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function button(text, action, className = "") {
  return Object.assign(element("button", text, className), { onclick: action });
}
