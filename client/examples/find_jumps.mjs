// Finds where a function jumps, and prints the points as CSV. Needs Node 18 or later.
// Usage: SCARP_SERVER=http://127.0.0.1:7227 node find_jumps.mjs

const server = process.env.SCARP_SERVER || "http://127.0.0.1:7227";
const token = process.env.SCARP_TOKEN;

// Your simulation. NaN means that it has no value at the point.
function f([x1, x2]) {
  return x1 ** 2 + x2 ** 2 < 0.3 ? 1 + x1 : Math.sin(x2);
}

// A body makes it a POST.
async function call(path, body) {
  const response = await fetch(server + path, {
    method: body ? "POST" : "GET",
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    body: JSON.stringify(body),
  });

  const reply = await response.json();
  if (!response.ok) throw new Error(reply.error.message);
  return reply;
}

const { id } = await call("/v1/jobs", { lower: [-1, -1], upper: [1, 1], resolution: 1 / 64 });
const job = `/v1/jobs/${id}`;

for (;;) {
  const { state, batch, points } = await call(`${job}/ask`, { wait_seconds: 5 });
  if (state !== "running") break;
  if (points.length > 0) await call(`${job}/tell`, { batch, values: points.map(f) });
}

const { points, jumps } = await call(`${job}/result`);
console.log("x1,x2,jump");
points.forEach((point, i) => console.log([...point, jumps[i]].join(",")));
