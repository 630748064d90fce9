// Turns rows of points into pixels. It costs one pass over the points and one over the pixels, in
// place of a canvas call for each point.

// The share of the picture that dots may cover before they are made smaller.
const CROWDING = 0.15;

// For each pixel, the last row that falls on it, counted from 1.
export class Bins {
  width = 0;
  height = 0;
  owners = new Int32Array(0);
  inView = 0;
  occupied = 0;

  clear(width, height) {
    if (this.owners.length === width * height) this.owners.fill(0);
    else this.owners = new Int32Array(width * height);
    Object.assign(this, { width, height, inView: 0, occupied: 0 });
  }

  // `across`, `up` and each slice are {column, from, to}. With no `up`, all go in the top row.
  fill({ doubles, count, width: stride }, across, up, slices) {
    const { owners, width, height } = this;
    const [xColumn, yColumn] = [across.column, up?.column ?? 0];
    const [xFrom, xScale] = mapping(across.from, across.to, width);
    const [yFrom, yScale] = up ? mapping(up.to, up.from, height) : [0, 0];
    let inView = 0;
    let occupied = 0;

    for (let row = 0, at = 0; row < count; row++, at += stride) {
      if (!inSlices(doubles, at, slices)) continue;

      const x = (doubles[at + xColumn] * 0.5 - xFrom) * xScale;
      const y = (doubles[at + yColumn] * 0.5 - yFrom) * yScale;
      if (!(x >= 0 && x < width && y >= 0 && y < height)) continue;

      const bin = (y | 0) * width + (x | 0);
      if (owners[bin] === 0) occupied++;
      owners[bin] = row + 1;
      inView++;
    }
    Object.assign(this, { inView, occupied });
  }

  // The row nearest to a pixel and within `reach` of it, or -1.
  nearest(x, y, reach) {
    let best = -1;
    let bestDistance = reach;

    for (let j = Math.max(0, y - reach); j <= Math.min(this.height - 1, y + reach); j++) {
      for (let i = Math.max(0, x - reach); i <= Math.min(this.width - 1, x + reach); i++) {
        const owner = this.owners[j * this.width + i];
        const distance = Math.hypot(i - x, j - y);
        if (owner > 0 && distance <= bestDistance) [best, bestDistance] = [owner - 1, distance];
      }
    }
    return best;
  }
}

// Coordinates are halved, since the difference of two doubles can overflow.
function mapping(from, to, pixels) {
  return [from / 2, pixels / (to / 2 - from / 2)];
}

function inSlices(doubles, at, slices) {
  for (let i = 0; i < slices.length; i++) {
    const x = doubles[at + slices[i].column];
    if (x < slices[i].from || x > slices[i].to) return false;
  }
  return true;
}

export function paintDots(pixels, bins, { doubles, width: stride }, scale, largestRadius) {
  const { owners, width, height } = bins;
  const room = Math.sqrt((CROWDING * owners.length) / (Math.PI * bins.occupied));
  const spans = discSpans(Math.min(largestRadius, room));
  const reach = (spans.length - 1) / 2;

  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const owner = owners[y * width + x];
      if (owner === 0) continue;

      const colour = scale.pixelOf(doubles[owner * stride - 1]);
      for (let j = Math.max(0, y - reach); j <= Math.min(height - 1, y + reach); j++) {
        const span = spans[j - y + reach];
        const last = j * width + Math.min(width - 1, x + span);
        for (let at = j * width + Math.max(0, x - span); at <= last; at++) pixels[at] = colour;
      }
    }
  }
}

// How far each row of a disc reaches from its middle.
function discSpans(radius) {
  const reach = Math.floor(radius);
  const span = (_, row) => Math.floor(Math.sqrt(radius ** 2 - (row - reach) ** 2));
  return Int32Array.from({ length: 2 * reach + 1 }, span);
}

// A vertical rule for each point in the top row: how jumps are shown in one dimension.
export function paintRules(pixels, bins, { doubles, width: stride }, scale, radius) {
  const { owners, width, height } = bins;
  const span = Math.floor(radius / 2);

  for (let x = 0; x < width; x++) {
    if (owners[x] === 0) continue;

    const colour = scale.pixelOf(doubles[owners[x] * stride - 1]);
    const [left, right] = [Math.max(0, x - span), Math.min(width, x + span + 1)];
    for (let y = 0; y < height; y++) pixels.fill(colour, y * width + left, y * width + right);
  }
}
