// Labels beside shapes, each at the nearest place where it covers no earlier label and no obstacle.

const measurer = document.createElement("canvas").getContext("2d");

function widthOf(text, size = 12) {
  measurer.font = `${size}px ${FONT}`;
  return measurer.measureText(text).width;
}

class Labeller {
  constructor(parent, obstacles = []) {
    this.group = draw(parent, "g", { "pointer-events": "none" });
    this.taken = obstacles;
  }

  // A label may go up to `reach` further away, and then has a line to its shape. Says whether it found a place.
  add(text, { x, y, radius }, attributes = {}, reach = 0) {
    const DIRECTIONS = [[0, 1], [1, 0], [-1, 0], [0, -1], [0.7, -0.7], [-0.7, -0.7], [0.7, 0.7], [-0.7, 0.7]];
    const size = attributes["font-size"] ?? 12;
    const width = widthOf(text, size);
    for (let gap = radius + (reach > 0 ? 6 : 2); gap <= radius + 2 + reach; gap += 7) {
      for (const [across, down] of DIRECTIONS) {
        const left = x + gap * across + ((Math.sign(across) - 1) * width) / 2;
        const top = y + gap * down + ((Math.sign(down) - 1) * size) / 2;
        const own = { left, top, right: left + width, bottom: top + size };
        if (this.taken.some((box) => own.left < box.right && box.left < own.right && own.top < box.bottom && box.top < own.bottom)) continue;
        this.taken.push({ ...own, left: left - 2, right: own.right + 2 });
        const ends = { x1: x + radius * across, y1: y + radius * down, x2: x + gap * across, y2: y + gap * down };
        if (reach > 0) draw(this.group, "line", { ...ends, stroke: INK, "stroke-width": 0.7 });
        // A copy behind it, since not every program knows `paint-order`.
        const halo = { class: "halo", stroke: "#fff", "stroke-width": 3, "stroke-linejoin": "round", opacity: 0.85, "aria-hidden": "true" };
        write(this.group, left, top + 0.85 * size, text, { ...attributes, ...halo });
        write(this.group, left, top + 0.85 * size, text, attributes);
        return true;
      }
    }
    return false;
  }
}

// The square inside which a label would hide most of a node.
function boxAround({ x, y, radius }) {
  const half = 0.9 * radius;
  return { left: x - half, right: x + half, top: y - half, bottom: y + half };
}

// Keeps labels between these two edges.
function wallsAt(left, right) {
  return [{ left: -Infinity, right: left }, { left: right, right: Infinity }].map((box) => ({ ...box, top: -Infinity, bottom: Infinity }));
}

// Breaks a text into lines no wider than `width`, between words.
function wrapped(text, width) {
  const lines = [];
  for (const word of text.split(" ")) {
    if (lines.length > 0 && widthOf(`${lines.at(-1)} ${word}`) <= width) lines[lines.length - 1] += ` ${word}`;
    else lines.push(word);
  }
  return lines;
}
