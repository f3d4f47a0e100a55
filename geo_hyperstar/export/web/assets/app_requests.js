// Asking the server. server/page.py answers.

// Returns the response, or throws an error whose message is fit to show.
async function request(path, { query, body, signal } = {}) {
  const post = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`page/${path}${query ? `?${new URLSearchParams(query)}` : ""}`, { ...post, signal })
    .catch(() => {
      throw new Error("The server does not answer. Check that geo-hyperstar serve is still running.");
    });
  if (response.ok) return response;
  const refusal = await response.json().catch(() => ({}));
  throw new Error(refusal.message ?? `The server failed, with the status ${response.status}.`);
}

const ask = async (path, options) => (await request(path, options)).json();

// A line of work in which only the newest counts: starting one drops the one before it.
function newestOnly() {
  let current = null;
  return {
    drop: () => current?.abort(),

    async start(work, onAnswer, onError) {
      current?.abort();
      const { signal } = (current = new AbortController());
      const finish = await work(signal).then((answer) => () => onAnswer(answer), (error) => () => onError(error));
      if (!signal.aborted) finish();
    },
  };
}

// Closures are kept as points, which mean the same on a newer copy of the map. This finds their roads.
function roadFinder() {
  const known = new Map();
  async function near([lat, lon], metres, signal) {
    const road = await ask("road", { query: { lat, lon, within_m: Math.min(metres, 500) }, signal });
    if (road) known.set(road.at.join(), road);
    return road;
  }
  async function closedAt(at, signal) {
    const road = known.get(at.join()) ?? (await near(at, 10, signal));
    known.set(at.join(), road ?? { at, links: [], shape: "", name: `No road is at ${at.join(", ")}, so none is closed` });
    return known.get(at.join());
  }
  return { near, closed: (points, signal) => Promise.all(points.map((at) => closedAt(at, signal))) };
}

async function download(name, body) {
  const blob = await (await request(`download/${name}`, { body })).blob();
  const link = Object.assign(element("a", ""), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
