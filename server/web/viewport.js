// The part of a plot that is in sight, and the mouse, touch and keys that move it.

const MAX_ZOOM = 1e9;
// A rim around the domain keeps the points on its edge in sight.
const RIM = 0.02;

const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const ZOOM_KEYS = { "+": 1.5, "=": 1.5, "-": 1 / 1.5, 0: 0 };

// A square of side `size` with its lower left corner at (x, y), in fractions of the domain.
export class Viewport {
  x = -RIM;
  y = -RIM;
  size = 1 + 2 * RIM;

  // Moves the picture right and up by fractions of the frame.
  pan(right, up) {
    const clamp = (start) => Math.max(-RIM, Math.min(start, 1 + RIM - this.size));
    this.x = clamp(this.x - right * this.size);
    this.y = clamp(this.y - up * this.size);
  }

  // Magnifies about a place in the frame. A factor of 0 shows the whole.
  zoom(factor, across = 0.5, up = 0.5) {
    const size = Math.max(1 / MAX_ZOOM, Math.min(this.size / factor, 1 + 2 * RIM));
    this.x += across * (this.size - size);
    this.y += up * (this.size - size);
    this.size = size;
    this.pan(0, 0);
  }

  // Follows pointers on `surface` and keys on `focusable`, and calls `moved` after each change.
  follow(surface, focusable, moved) {
    this.#followPointers(surface, moved);

    surface.addEventListener("wheel", (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
      this.zoom(Math.exp(-pixels / 400), ...placeOf(event, surface));
      moved();
    }, { passive: false });

    focusable.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;

      if (event.key in ARROWS) this.pan(...ARROWS[event.key].map((step) => step / 10));
      else if (event.key in ZOOM_KEYS) this.zoom(ZOOM_KEYS[event.key]);
      else return;

      event.preventDefault();
      moved();
    });
  }

  // One pointer drags; two also pinch.
  #followPointers(surface, moved) {
    const held = new Map();

    surface.addEventListener("pointerdown", (event) => {
      surface.setPointerCapture(event.pointerId);
      held.set(event.pointerId, placeOf(event, surface));
    });
    for (const ending of ["pointerup", "pointercancel", "lostpointercapture"]) {
      surface.addEventListener(ending, (event) => held.delete(event.pointerId));
    }

    surface.addEventListener("pointermove", (event) => {
      const before = held.get(event.pointerId);
      if (!before) return;

      const now = placeOf(event, surface);
      const other = [...held.values()].find((place) => place !== before);
      held.set(event.pointerId, now);

      if (other) this.zoom(distance(now, other) / distance(before, other) || 1, ...other);
      else this.pan(now[0] - before[0], now[1] - before[1]);
      moved();
    });
  }
}

// Where an event happened, in fractions of an element from its lower left corner.
export function placeOf(event, element) {
  const { left, bottom, width, height } = element.getBoundingClientRect();
  return [(event.clientX - left) / width, (bottom - event.clientY) / height];
}

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
