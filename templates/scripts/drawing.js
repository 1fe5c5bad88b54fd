// SVG figures. Each holds its legend and all its styles, so it can be saved as it is.

const INK = "#1c2127";
const FAINT = "#5d6670";
const GREY = "#a3abb5";
const RULE = "#dfe3e8";
const SIDE_COLOURS = { red: IS_ONE_MODE ? INK : "#b3302a", blue: "#1b62a8" };
// The first six are Okabe and Ito's, which colour-blind readers can tell apart.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#8c6d31", "#b5bd22", "#9e1b4f", "#3d5a5c", "#f4a582"];

const colourOf = (rank) => COLOURS[rank] ?? GREY;

function draw(parent, tag, attributes = {}, text = "") {
  const shape = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    shape.setAttribute(name, typeof value === "number" ? Number(value.toFixed(2)) : value);
  }
  // XML cannot hold these two.
  shape.textContent = text.replace(/[\ufffe\uffff]/g, "\ufffd");
  return parent.appendChild(shape);
}

function write(parent, x, y, text, attributes = {}) {
  return draw(parent, "text", { x, y, ...attributes }, text);
}

function explain(shape, text) {
  draw(shape, "title", {}, text);
  return shape;
}

function leadToMembers(shape, rank) {
  if (!communities.has(rank)) return shape;
  shape.setAttribute("role", "button");
  shape.onclick = () => showMembers(rank);
  return shape;
}

// Has `paint` draw in the section with this ID, if the page has one, and cuts the figure to what it drew.
function figure(id, paint) {
  const MARGIN = 6;
  const section = byId(id);
  if (section === null) return;
  const heading = section.querySelector("h2");
  const frame = section.appendChild(element("div", "", "scroll"));
  const svg = draw(frame, "svg", { "font-family": "Helvetica, Arial, sans-serif", "font-size": 12, fill: INK, "aria-label": heading.textContent });
  paint(svg);
  const box = svg.getBBox();
  const [x, y] = [box.x - MARGIN, box.y - MARGIN].map(Math.floor);
  const [width, height] = [box.width, box.height].map((length) => Math.ceil(length + 2 * MARGIN));
  svg.prepend(draw(svg, "rect", { x, y, width, height, fill: "#fff" }));
  svg.setAttribute("viewBox", `${x} ${y} ${width} ${height}`);
  svg.setAttribute("width", width);
  svg.setAttribute("height", height);
  heading.append(button("Save as SVG", () => save(svg, `${id}.svg`), "save"));
}

function save(svg, name) {
  const text = `<?xml version="1.0" encoding="UTF-8"?>\n${new XMLSerializer().serializeToString(svg)}\n`;
  const link = Object.assign(element("a"), { download: name, href: URL.createObjectURL(new Blob([text], { type: "image/svg+xml" })) });
  link.click();
}

// Each of `entries` is a text and a function that draws its mark around the origin. They wrap at `width`.
function legend(svg, entries, width) {
  const LINE = 22;
  const box = svg.getBBox();
  const group = draw(svg, "g", { class: "legend", transform: `translate(${box.x.toFixed(1)} ${(box.y + box.height + LINE).toFixed(1)})` });
  let x = 0;
  let y = 0;
  for (const [text, mark] of entries) {
    const entry = draw(group, "g");
    mark?.(entry);
    const own = entry.getBBox();
    write(entry, mark ? own.x + own.width + 5 : 0, 4, text, { fill: mark ? INK : FAINT });
    const length = entry.getBBox().width;
    // A remark without a mark has a line of its own.
    if (x > 0 && (x + length > width || !mark)) {
      x = 0;
      y += LINE;
    }
    entry.setAttribute("transform", `translate(${(x - own.x).toFixed(1)} ${y})`);
    x += mark ? length + 16 : width;
  }
}

const dot = (fill, r = 5) => (parent) => draw(parent, "circle", { r, fill });
const square = (fill) => (parent) => draw(parent, "rect", { x: -5, y: -5, width: 10, height: 10, fill });
const stroke = (colour, width) => (parent) => draw(parent, "rect", { x: -12, y: -width / 2, width: 24, height: width, fill: colour });

const colourEntry = (rank, colour) => [`${NOUN} ${shorten(communities.get(rank)?.name ?? "", 16)}`, square(colour)];

// The legend of those of `ranks` that have a colour, and of the rest.
function colourKey(ranks) {
  const distinct = [...new Set(ranks)].sort((a, b) => a - b);
  const entries = distinct.filter((rank) => rank < COLOURS.length).map((rank) => colourEntry(rank, colourOf(rank)));
  return entries.length < distinct.length ? [...entries, [`smaller ${NOUNS}`, square(GREY)]] : entries;
}

// Writes labels beside shapes, at the first of a few places where they cover no earlier label and no `obstacle`.
class Labeller {
  constructor(parent, obstacles = []) {
    this.group = draw(parent, "g", { "pointer-events": "none" });
    this.taken = obstacles;
  }

  add(text, { x, y, radius }, attributes = {}) {
    const label = write(this.group, 0, 0, text, attributes);
    const { width, height } = label.getBBox();
    const gap = radius + 2;
    const places = [[x - width / 2, y + gap], [x + gap, y - height / 2], [x - gap - width, y - height / 2], [x - width / 2, y - gap - height]];
    const isFree = ([left, top]) =>
      this.taken.every((box) => left >= box.right || box.left >= left + width || top >= box.bottom || box.top >= top + height);
    const place = places.find(isFree);
    if (place === undefined) return label.remove();
    const [left, top] = place;
    this.taken.push({ left, top, right: left + width, bottom: top + height });
    label.setAttribute("x", left.toFixed(1));
    label.setAttribute("y", (top + 0.8 * height).toFixed(1));
    // A copy behind it, since not every program knows `paint-order`.
    const halo = this.group.insertBefore(label.cloneNode(true), label);
    Object.entries({ class: "halo", stroke: "#fff", "stroke-width": 3, "stroke-linejoin": "round", opacity: 0.85 }).forEach(([name, value]) => halo.setAttribute(name, value));
  }
}

// The square inside which a label would hide most of a node.
function boxAround({ x, y, radius }) {
  const half = 0.8 * radius;
  return { left: x - half, right: x + half, top: y - half, bottom: y + half };
}
