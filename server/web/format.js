// Numbers and names as people read them.

const counts = new Intl.NumberFormat("en-US");

export const count = (n) => counts.format(n);

export const axisName = (axis) => `x${axis + 1}`;

export function number(value, digits = 4) {
  const rounded = Number(value.toPrecision(Math.max(1, Math.min(digits, 17))));
  const size = Math.abs(rounded);
  const plain = size === 0 || (size >= 1e-4 && size < 1e7);
  return (plain ? String(rounded) : rounded.toExponential().replace("+", "")).replace(/^-/, "−");
}

// With enough digits to tell the value from one `step` away.
export function toStep(value, step) {
  const digits = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(step)) + 1;
  return number(value, digits);
}

export function fraction(value) {
  const inverse = Math.round(1 / value);
  return inverse > 1 && Math.abs(inverse * value - 1) < 1e-9 ? `1/${inverse}` : number(value);
}
