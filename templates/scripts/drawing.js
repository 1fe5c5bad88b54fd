// SVG figures. Each holds its legend and all its styles, so it can be saved as it is.
// A figure is drawn for the width that it has and never scaled, so its text stays readable.

const FONT = "Helvetica, Arial, sans-serif";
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

// A link for shapes to be drawn in, which says what they stand for.
function shapeLink(parent, href, text, attributes = {}) {
  return explain(draw(parent, "a", { href, "aria-label": text, ...attributes }), text);
}

const groupShape = (parent, group, attributes) => shapeLink(parent, groupAddress(group), describe(group), attributes);
const nodeShape = (parent, node) => shapeLink(parent, nodeAddress(node), introduce(node));

// Red is round and blue is square, so that the colour is not the only sign.
function mark(parent, side, { x, y, radius }, attributes) {
  const half = 0.9 * radius;
  if (side === "blue") return draw(parent, "rect", { x: x - half, y: y - half, width: 2 * half, height: 2 * half, ...attributes });
  return draw(parent, "circle", { cx: x, cy: y, r: radius, ...attributes });
}

// The arrow keys go through a figure's shapes. So does Tab, unless they are too many to get past.
function makeNavigable(svg, pointed) {
  const MOST_STOPS = 40;
  const STEPS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1, PageDown: 20, PageUp: -20, End: Infinity, Home: -Infinity };
  const shapes = [...svg.querySelectorAll("a")];
  shapes.forEach((shape, place) => shape.setAttribute("tabindex", place === 0 || shapes.length <= MOST_STOPS ? 0 : -1));
  // Chromium would stop at any SVG that listens for the focus.
  svg.setAttribute("tabindex", -1);
  svg.onkeydown = (event) => {
    if (!(event.key in STEPS) || event.altKey) return;
    event.preventDefault();
    shapes[Math.max(0, Math.min(shapes.length - 1, shapes.indexOf(event.target) + STEPS[event.key]))].focus();
  };
  for (const kind of ["focus", "pointerover"]) {
    svg.addEventListener(kind, (event) => (pointed.textContent = event.target.closest("a")?.getAttribute("aria-label") ?? pointed.textContent), true);
  }
}

// A frame, and a line that says what is pointed at. Once the frame is on the page, its `paint` has `fill` draw for its width.
function drawing(title, fill) {
  const MARGIN = 6;
  const frame = element("div", [], "scroll drawing");
  const pointed = element("p", [], "pointed");
  let paintedWidth = 0;
  frame.paint = () => {
    if (Math.abs(frame.clientWidth - paintedWidth) < 24) return;
    paintedWidth = frame.clientWidth;
    frame.replaceChildren();
    const svg = draw(frame, "svg", { "font-family": FONT, "font-size": 12, fill: INK, role: "group", "aria-label": title });
    fill(svg, paintedWidth - 2 * MARGIN - 4);
    const box = svg.getBBox();
    const [x, y] = [box.x - MARGIN, box.y - MARGIN].map(Math.floor);
    const [width, height] = [box.width, box.height].map((length) => Math.ceil(length + 2 * MARGIN));
    svg.prepend(draw(svg, "rect", { x, y, width, height, fill: "#fff" }));
    svg.setAttribute("viewBox", `${x} ${y} ${width} ${height}`);
    svg.setAttribute("width", width);
    svg.setAttribute("height", height);
    makeNavigable(svg, pointed);
  };
  return [frame, pointed];
}

// Puts a drawing in the section with this ID, if the page has one.
function figure(id, fill) {
  const section = byId(id);
  if (section === null) return;
  const heading = section.querySelector("h2");
  section.append(...drawing(heading.textContent, fill));
  heading.append(button("Save as SVG", () => save(section.querySelector("svg"), `${id}.svg`), "save"));
}

function save(svg, name) {
  const alone = svg.cloneNode(true);
  for (const shape of alone.querySelectorAll("a")) shape.removeAttribute("href");
  alone.prepend(draw(alone, "title", {}, `${document.title}: ${svg.getAttribute("aria-label")}`));
  const text = `<?xml version="1.0" encoding="UTF-8"?>\n${new XMLSerializer().serializeToString(alone)}\n`;
  Object.assign(link([], URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }))), { download: name }).click();
}

// Each of `entries` is a text and a function that draws its sign around the origin, or a remark alone. They wrap at `width`.
function legend(svg, entries, width) {
  const LINE = 18;
  const box = svg.getBBox();
  const group = draw(svg, "g", { class: "legend", transform: `translate(${box.x.toFixed(1)} ${(box.y + box.height + LINE).toFixed(1)})` });
  let x = 0;
  let y = 0;
  for (const [text, sign] of entries.filter(([, sign]) => sign)) {
    const entry = draw(group, "g");
    sign(entry);
    const own = entry.getBBox();
    write(entry, own.x + own.width + 5, 4, text);
    const length = own.width + 5 + widthOf(text);
    if (x > 0 && x + length > width) {
      x = 0;
      y += LINE + 4;
    }
    entry.setAttribute("transform", `translate(${(x - own.x).toFixed(1)} ${y})`);
    x += length + 16;
  }
  const remarks = entries.filter(([, sign]) => !sign).flatMap(([text]) => wrapped(text, width));
  remarks.forEach((line, place) => write(group, 0, y + 8 + LINE * (place + 1), line, { fill: FAINT }));
}

const dot = (fill, r = 5) => (parent) => draw(parent, "circle", { r, fill });
const square = (fill) => (parent) => draw(parent, "rect", { x: -5, y: -5, width: 10, height: 10, fill });
const stroke = (colour, width) => (parent) => draw(parent, "rect", { x: -12, y: -width / 2, width: 24, height: width, fill: colour });

const sideSign = (side, fill, radius = 5) => (parent) => mark(parent, side, { x: 0, y: 0, radius }, { fill });

const colourEntry = (rank, colour) => [`${NOUN} ${shorten(communities.get(rank)?.name ?? "", 16)}`, square(colour)];

// The legend of those of `ranks` that have a colour, and of the rest.
function colourKey(ranks) {
  const distinct = [...new Set(ranks)].sort((a, b) => a - b);
  const entries = distinct.filter((rank) => rank < COLOURS.length).map((rank) => colourEntry(rank, colourOf(rank)));
  return entries.length < distinct.length ? [...entries, [`smaller ${NOUNS}`, square(GREY)]] : entries;
}
