// What opens over the page: a group or a node, with the ways on from it.

const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

// The first of `items`, as `show` makes them, and a button for more.
function paged(list, items, show, first = 0, least = 120) {
  const end = Math.min(items.length, Math.max(least, 5 * first));
  const shown = items.slice(first, end).map(show);
  list.append(...shown);
  if (first > 0) (shown[0].querySelector("a") ?? shown[0]).focus();
  if (end === items.length) return list;
  const more = button(`and ${inWords(items.length - end)} more`, () => {
    more.remove();
    paged(list, items, show, end);
  }, "more");
  list.append(more);
  return list;
}

const nodeList = (listed, marked) => paged(element("div"), listed, (node) => nodeLink(node, marked));

// A group with a few of its members, which say what it is.
function sketch(group, remark = "") {
  const members = SIDES.flatMap((side) => membersOf(group, side).slice(0, drawn.is_one_sided || IS_ONE_MODE ? 5 : 3));
  return element("li", [groupLink(group), `${remark} `, ...members.map((node) => nodeLink(node))]);
}

const groupList = (listed) => paged(element("ul", [], "plain"), listed, (group) => sketch(group), 0, 12);

function factsOf(group) {
  const facts = drawn.facts[group.rank];
  if (facts === undefined) return [];
  const sentences = [];
  if (!drawn.is_one_sided) sentences.push(`Its inner share is ${(100 * facts.inner_share).toFixed(1)}%, its density ${inWords(facts.density)} and its surprise ${inWords(facts.surprise)}.`);
  if (facts.confidence !== null) sentences.push(`Its nodes have a mean confidence of ${facts.confidence.toFixed(2)}.`);
  return element("p", sentences.join(" "));
}

function neighboursOf(group) {
  const community = lineOf(group).find((own) => own.level === 0);
  const ties = (drawn.facts[community?.rank]?.ties ?? []).filter(([rank]) => communities.has(rank));
  if (ties.length === 0) return [];
  const heading = drawn.is_one_sided ? "The groups that it is most tied to" : `The nearest ${NOUNS}${group === community ? "" : ` of ${titleOf(community)}`}`;
  const tie = ([rank, percent]) => sketch(communities.get(rank), `; ${percent || "under 1"}% of its ${drawn.measure}`);
  return [element("h3", heading), element("ul", ties.map(tie), "plain")];
}

function partsOf(group) {
  if (group.children.length === 0) return [];
  const children = [...group.children].sort((a, b) => b.size - a.size);
  const rest = group.size - children.reduce((sum, child) => sum + child.size, 0);
  const heading = element("h3", `${counted(children.length, "part")}${rest > 0 ? `, and ${counted(rest, "node")} in smaller ones that the page leaves out` : ""}`);
  return [heading, ...drawing(`parts of ${titleOf(group)}`, (svg, width) => drawTree(svg, [group], 0, width)), groupList(children)];
}

function membersPart(group, side, marked) {
  const known = membersOf(group, side);
  const all = group.nodes[side];
  const isShownFirst = known.includes(marked) && known.indexOf(marked) >= 60;
  const listed = isShownFirst ? [marked, ...known.filter((node) => node !== marked)] : known;
  const command = group.level === 0 ? ["To write all, run ", element("code", `bishard export STORE --membership FILE --community ${group.name}`), "."] : ["The membership file has all."];
  const remark = known.length >= all ? "All are listed, the most telling first." : [`The page has ${inWords(known.length)} of them, the most telling first. `, ...command];
  return [element("h3", counted(all, nounOf(side)), `members-title ${IS_ONE_MODE ? "" : side}`), element("p", remark), Object.assign(nodeList(listed, marked), { className: "listed" })];
}

// A link to each of `line`, from the finest up.
function within(line, marked) {
  return line.length === 0 ? [] : [element("h3", "Part of"), element("ul", line.map((group) => element("li", groupLink(group, marked))), "plain above")];
}

for (const level of new Set([0, ...groups.map((group) => group.level)])) {
  views.set(columnOf(level), (name, marked) => {
    const group = [...communities.values(), ...groups].find((group) => group.level === level && (group.name ?? "") === name);
    if (group === undefined) return undefined;
    const members = SIDES.filter((side) => group.nodes[side] > 0).flatMap((side) => membersPart(group, side, marked));
    const around = [neighboursOf(group), partsOf(group)].flat();
    // The groups opposite say more of a one-sided group than a list of its members may.
    const body = drawn.is_one_sided || group.children.length > 0 ? [around, members] : [members, around];
    return [capitalised(describe(group)), factsOf(group), within(lineOf(group.parent), marked), ...body];
  });
}

function edgesOf(node) {
  if (!drawn.graph) return [];
  const ends = drawn.graph.edges.map(([red, far, weight]) => [listedNodes.red[red], listedNodes[FAR][far], weight]);
  const own = ends.filter((edge) => edge.includes(node)).sort((a, b) => b[2] - a[2]);
  const neighbours = [...new Set(own.map(([first, second]) => (first === node ? second : first)))];
  return [element("h3", counted(neighbours.length, "neighbour")), nodeList(neighbours)];
}

for (const side of SIDES) {
  const key = IS_ONE_MODE ? "node" : side;
  views.set(key, (_, node) => {
    if (node === undefined) return undefined;
    const sentences = [`A ${nounOf(side)}.`];
    if (node.confidence !== undefined) sentences.push(`Its confidence is ${(node.confidence / 100).toFixed(2)}, out of 1.`);
    if (node.role) sentences.push(`Its role is ${roleOf(node)}: its participation is ${node.role.participation}, and its z is ${node.role.z}.`);
    const line = [...new Set([...lineOf(node.finest), ...node.communities.flatMap(lineOf)])];
    const more = element("p", ["To learn more, run ", element("code", `bishard show STORE FILE --${key} NAME`), " with its name."]);
    return [node.name, element("p", sentences.join(" ")), within(line, node), edgesOf(node), more];
  });
}
