// What the user has asked, and its form in the address bar. A place is { at: [lat, lon], name }.

const PLACE_KEYS = ["from", "to", "reach"];
const REACH_MINUTES = [15, 30, 45, 60];

// Returns "lat, lon" as a pair, or null.
function readPoint(text) {
  const found = /^\s*([-+]?\d+(?:\.\d+)?)\s*[,\s]\s*([-+]?\d+(?:\.\d+)?)\s*$/.exec(text);
  return found && Math.abs(found[1]) <= 90 && Math.abs(found[2]) <= 180 ? [+found[1], +found[2]] : null;
}

function placeAt(latLng) {
  const { lat, lng } = latLng.wrap();
  return { at: [+lat.toFixed(6), +lng.toFixed(6)] };
}

function readTime(text) {
  const time = new Date(`${text}:00Z`);
  return !Number.isNaN(time.getTime()) && time.toISOString().slice(0, 16) === text ? text : null;
}

function readView(text) {
  const view = text.split(",").map(parseFloat);
  return view.length === 3 && view.every(Number.isFinite) && Math.abs(view[0]) <= 90 ? view : null;
}

// Returns the state, and the keys of the address that could not be read.
function readAddress({ now, mostClosures }) {
  const given = new URLSearchParams(location.hash.slice(1));
  const unread = [];
  function read(key, parse) {
    const value = given.has(key) ? parse(given.get(key)) : null;
    if (given.has(key) && value === null) unread.push(key);
    return value;
  }
  function readClosed(text) {
    const points = text.split(";").map(readPoint);
    return points.length <= mostClosures && points.every(Boolean) ? points : null;
  }
  const deadline = read("arrive_by", readTime);
  const state = {
    mode: read("mode", (text) => (["trip", "reach"].includes(text) ? text : null)) ?? "trip",
    isDeadline: Boolean(deadline),
    time: deadline ?? read("depart", readTime) ?? now,
    minutes: read("minutes", (text) => REACH_MINUTES.find((each) => each === +text) ?? null) ?? REACH_MINUTES[0],
    closed: read("closed", readClosed) ?? [],
    view: read("view", readView),
  };
  for (const key of PLACE_KEYS) {
    const at = read(key, readPoint);
    state[key] = at && { at, name: given.get(`${key}_name`) };
  }
  return [state, unread];
}

function writeAddress(state) {
  const isReach = state.mode === "reach";
  const pairs = [
    ["mode", isReach && state.mode],
    ...PLACE_KEYS.flatMap((key) => [[key, state[key]?.at.join()], [`${key}_name`, state[key]?.name]]),
    ["minutes", isReach && state.minutes],
    [state.isDeadline ? "arrive_by" : "depart", state.time],
    ["closed", state.closed.join(";")],
    ["view", state.view?.join()],
  ];
  const legible = (value) => encodeURIComponent(value).replace(/%2C|%3A|%3B/g, decodeURIComponent);
  const text = pairs.filter(([, value]) => value).map(([key, value]) => `${key}=${legible(value)}`).join("&");
  history.replaceState(null, "", `#${text}`);
}

// The places that the present mode needs, in the order in which clicks set them.
const neededPlaces = (state) => (state.mode === "reach" ? ["reach"] : ["from", "to"]);
const missingPlace = (state) => neededPlaces(state).find((key) => !state[key]);

// The state as the JSON interface takes it. `closed` holds the roads at the state's points.
function questionOf(state, closed) {
  const location = ({ at: [lat, lon] }) => ({ lat, lon });
  const places = state.mode === "reach"
    ? { place: location(state.reach), minutes: [1, 2, 3].map((third) => (third * state.minutes) / 3) }
    : { origin: location(state.from), destination: location(state.to) };
  const closures = closed.length ? [{ links: closed.flatMap((road) => road.links) }] : [];
  return { ...places, [state.isDeadline ? "arrive_by" : "depart"]: state.time, closures };
}
