// The list of detectors, and the graph of the chosen one.

import { getJson } from "./api.js";
import { byId, setText, showCounts, showLinks, svg } from "./dom.js";
import { axisName, count } from "./format.js";

// In the units of the graph's view box.
const RADIUS = 290;
const NAME_GAP = 24;

export class DetectorsSection {
  #shown = "";

  async refresh(name, signal) {
    const { detectors } = await getJson("detectors", signal);
    detectors.sort(inListOrder);
    showLinks(byId("detector-list"), detectors.map((detector) => entryOf(detector, name)));

    if (!name) {
      const first = detectors.find((detector) => detector.dimension === 2) ?? detectors[0];
      if (first) location.replace(addressOf(first));
      return;
    }

    // A detector can be replaced or removed under its name.
    const listed = JSON.stringify(detectors.find((detector) => detector.name === name));
    if (listed !== this.#shown) {
      this.#shown = "";
      byId("detector").hidden = true;
      describe(await getJson(`detectors/${encodeURIComponent(name)}`, signal));
      this.#shown = listed;
    }
    document.title = `${name} · Scarp`;
  }
}

// Trained detectors come first.
function inListOrder(a, b) {
  const untrained = (detector) => detector.architecture === "classical";
  return untrained(a) - untrained(b) || a.name.localeCompare(b.name, "en", { numeric: true });
}

const addressOf = (detector) => `#/detectors/${encodeURIComponent(detector.name)}`;

function entryOf(detector, chosen) {
  return {
    href: addressOf(detector),
    title: detector.name,
    detail: `${detector.dimension}-D · ${count(detector.nodes)} nodes`,
    current: detector.name === chosen,
  };
}

function describe(detector) {
  byId("detector").hidden = false;
  setText(byId("detector-title"), detector.name);
  showCounts(byId("detector-counts"), [
    ["Architecture", detector.architecture],
    ["Dimension", count(detector.dimension)],
    ["Nodes", count(detector.nodes)],
    ["Edges", count(detector.edges.length)],
  ]);

  byId("graph").setAttribute("aria-label", `The graph of ${detector.name}`);
  byId("graph").replaceChildren(...graphOf(detector));
}

function graphOf({ dimension, points, edges, edge_weights: weights }) {
  const directions = directionsOf(dimension);
  const flat = points.map((point) => flatten(point, directions));
  const scale = RADIUS / flat.reduce((most, xy) => Math.max(most, ...xy.map(Math.abs)), 0);
  const places = flat.map((xy) => xy.map((x) => (x * scale).toFixed(1)).join(" "));
  const dot = Math.max(2.5, Math.min(90 / Math.sqrt(points.length), 11));

  // One path for all the edges of a weight, and one for all the nodes.
  const paths = new Map();
  edges.forEach(([a, b], i) => {
    paths.set(weights[i], `${paths.get(weights[i]) ?? ""}M${places[a]}L${places[b]}`);
  });
  const heaviest = Math.max(...paths.keys());
  const lines = [...paths].map(([weight, d]) => {
    return svg("path", { class: "edges", d, "stroke-width": (dot / 2.5) * (weight / heaviest) });
  });

  const dots = places.map((place) => `M${place}h0`).join("");
  const names = directions.map((direction, axis) => {
    const reach = flat.reduce((most, xy) => Math.max(most, inner(xy, direction)), 0);
    const [x, y] = direction.map((part) => part * (reach * scale + NAME_GAP));
    return svg("text", { class: "axis-name", x, y }, axisName(axis));
  });
  return [...lines, svg("path", { class: "nodes", d: dots, "stroke-width": dot }), ...names];
}

// Axes fan out over a half turn. Uneven angles keep distinct nodes from falling on each other.
function directionsOf(dimension) {
  return Array.from({ length: dimension }, (_, axis) => {
    const angle = Math.PI * (axis / dimension) * (dimension > 2 ? 0.88 : 1);
    return [Math.cos(angle), -Math.sin(angle)];
  });
}

function flatten(point, directions) {
  return [0, 1].map((side) => inner(point, directions.map((direction) => direction[side])));
}

const inner = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);
