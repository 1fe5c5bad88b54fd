// The page's data, and what all its scripts use.
"use strict";

const byId = (id) => document.getElementById(id);
const drawn = JSON.parse(byId("drawn").textContent);
// The nodes of a one-mode graph count as red, and the page does not say so.
const IS_ONE_MODE = drawn.kind !== "bipartite";
const SIDES = IS_ONE_MODE ? ["red"] : ["red", "blue"];
// The side of an edge's second end.
const FAR = SIDES.at(-1);
const sideTitle = (side) => (drawn.sides ? `${drawn.sides[SIDES.indexOf(side)]} (${side})` : side);
const nounOf = (side) => (IS_ONE_MODE ? "node" : `${sideTitle(side)} node`);
const NOUN = drawn.is_one_sided ? "group" : "community";
const NOUNS = drawn.is_one_sided ? "groups" : "communities";

// A group is a community (level 0), a finer part of one (from 1 up) or a coarser set of them (from -1 down).
function newGroup(level, name, red, blue) {
  return { level, name, size: red + blue, nodes: { red, blue }, parent: null, children: [], members: { red: [], blue: [] } };
}

// By rank. A community's `members` are those of its nodes that the page has, the most telling first.
const communities = new Map();
const groups = drawn.levels.groups.map(([level, name, , red, blue]) => newGroup(level, name, red, blue));
drawn.levels.groups.forEach(([, , parent, , , rank], place) => {
  const group = groups[place];
  group.parent = groups[parent] ?? null;
  group.parent?.children.push(group);
  if (rank !== null) communities.set(rank, Object.assign(group, { rank }));
});

function communityAt(rank, name, red, blue) {
  if (!communities.has(rank)) communities.set(rank, { ...newGroup(0, name, red, blue), rank });
  return communities.get(rank);
}

// By side and name.
const nodes = { red: new Map(), blue: new Map() };

function nodeIn(community, side, name) {
  let node = nodes[side].get(name);
  if (node === undefined) nodes[side].set(name, (node = { name, side, communities: [] }));
  if (community !== undefined && !node.communities.includes(community)) {
    node.communities.push(community);
    community.members[side].push(node);
  }
  return node;
}

for (const heading of drawn.mapped.communities) communityAt(...heading);
for (const [rank, name, red, blue, ...entries] of JSON.parse(byId("index").textContent)) {
  const community = communityAt(rank, name, red, blue);
  SIDES.forEach((side, place) => {
    for (const entry of entries[place]) {
      if (typeof entry === "string") nodeIn(community, side, entry);
      else Object.assign(nodeIn(community, side, entry[0]), { finest: groups[entry[1]], confidence: entry[2] });
    }
  });
}
for (const side of SIDES) {
  for (const [name, rank, participation, z] of drawn.roles?.points[side] ?? []) {
    nodeIn(communities.get(rank), side, name).role = { participation, z };
  }
}
// The nodes of a small graph, in the order that its edges know them by.
const listedNodes = drawn.graph && Object.fromEntries(SIDES.map((side) => [side, drawn.graph.nodes[side].map(([name]) => nodeIn(undefined, side, name))]));
const allGroups = [...new Set([...communities.values(), ...groups])].filter((group) => group.name !== null);

// From the group itself up.
function lineOf(group) {
  return group ? [group, ...lineOf(group.parent)] : [];
}

function membersOf(group, side) {
  if (group.level === 0) return group.members[side];
  if (group.level < 0) return interleaved(group.children.map((child) => membersOf(child, side)));
  const community = lineOf(group).find((own) => own.level === 0);
  return community.members[side].filter((node) => lineOf(node.finest).includes(group));
}

// The first of each list, then the second of each, and so on.
function interleaved(lists) {
  const items = lists.flatMap((list) => list.map((item, place) => ({ item, place })));
  return items.sort((a, b) => a.place - b.place).map(({ item }) => item);
}

function inWords(number) {
  const size = Math.abs(number);
  if (size >= 1e15 || (0 < size && size < 1e-4)) return number.toExponential(2);
  return (Number.isInteger(number) ? WHOLE : ROUNDED).format(number);
}
const WHOLE = new Intl.NumberFormat("en");
const ROUNDED = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

function counted(number, noun, plural = `${noun}s`) {
  return `${inWords(number)} ${number === 1 ? noun : plural}`;
}

const weighed = (weight) => (drawn.measure === "edges" ? counted(weight, "edge") : `weight ${inWords(weight)}`);

function shorten(text, letters) {
  const all = [...text];
  return all.length > letters ? `${all.slice(0, letters - 1).join("")}…` : text;
}

function largest(numbers) {
  return numbers.reduce((most, number) => Math.max(most, number), -Infinity);
}

// Of its column in the membership file.
function columnOf(level) {
  return level === 0 ? "community" : level > 0 ? `level_${level}` : `parent_${-level}`;
}

function titleOf(group) {
  if (group?.name == null) return `no ${NOUN}`;
  return group.level === 0 ? `${NOUN} ${group.name}` : `group ${group.name} of ${columnOf(group.level)}`;
}

function describe(group) {
  if (group?.name == null) return titleOf(group);
  const sides = SIDES.filter((side) => group.nodes[side] > 0).map((side) => `${inWords(group.nodes[side])} ${sideTitle(side)}`);
  return `${titleOf(group)}: ${IS_ONE_MODE ? inWords(group.size) : sides.join(" and ")} ${group.size === 1 ? "node" : "nodes"}`;
}

function introduce(node) {
  return `${node.name}${IS_ONE_MODE ? "" : `, a ${nounOf(node.side)}`}, in ${titleOf(node.communities[0])}`;
}

// `content` is text and elements.
function element(tag, content = [], className = "") {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...[content].flat());
  return made;
}

function button(text, action, className = "") {
  return Object.assign(element("button", text, className), { onclick: action });
}
