// The page that every map shares. export/web/page.py supplies its data.

// The reverse of export/web/polylines.py: lines of [lat, lon].
function decodeLines(text) {
  let at = 0, lat = 0, lon = 0;
  function next() {
    let value = 0;
    for (let shift = 0, digit = 32; digit >= 32; shift += 5) {
      digit = text.charCodeAt(at++) - 63;
      value |= (digit & 31) << shift;
    }
    return value & 1 ? ~(value >> 1) : value >> 1;
  }
  const lines = [];
  while (at < text.length) {
    lines.push(Array.from({ length: next() }, () => [(lat += next()) / 1e5, (lon += next()) / 1e5]));
  }
  return lines;
}

// The tooltip shows `layer.tipLines`, which may be replaced later.
function withTip(layer, lines) {
  layer.tipLines = lines;
  const content = () => element("div", "gh-tip", ...layer.tipLines.map((line) => element("div", "", line)));
  return lines.length ? layer.bindTooltip(content, { sticky: true, opacity: 1 }) : layer;
}

function factList(facts) {
  return facts.map(([label, value]) =>
    element("div", "gh-fact", element("b", "", value), element("span", "", label)));
}

// Of two lines, the first is the answer, such as when to leave.
function subtitleParts(text = "") {
  const [last, lead] = text.split("\n").reverse();
  return lead ? [element("b", "gh-answer", lead), last] : [last];
}

// Returns the Leaflet shapes of each mark.
function drawMarks(group, marks, renderer) {
  return marks.map(([dimensions, shape, color, size, opacity, tip]) => {
    const lines = decodeLines(shape);
    const fill = { renderer, fillColor: color, fillOpacity: opacity };
    const rim = { color: "#1b2433", opacity: 0.55, weight: size > 4 ? 1 : 0.4 };
    const shapes = [
      () => lines.map(([at]) => L.circleMarker(at, { ...fill, ...rim, radius: size })),
      () => [L.polyline(lines, { renderer, color, weight: size, opacity })],
      () => [L.polygon(lines, { ...fill, color: "#fff", weight: size, smoothFactor: 0.3 })],
    ][dimensions];
    return lines.length ? shapes().map((layer) => withTip(layer, tip).addTo(group)) : [];
  });
}

// Write text on a place, or beside it if that is taken or `mustAvoid` it. Returns whether it fitted.
function writeNear(map, labels, at, text, className, { scale = 1.2, mustAvoid = false } = {}) {
  const shape = { width: labels.textWidth(text) * scale + 10, height: 18 };
  const centre = map.latLngToLayerPoint(at);
  if (!labels.inView(centre)) return false;
  // Off a dot's corner, a name would seem to be its neighbour's.
  const spots = around(centre, shape.width / 2 + 10, 19).slice(...(mustAvoid ? [1, 5] : []));
  const point = spots.find((spot) => labels.claim(spot, shape));
  if (point) labels.show(point, element("span", className, text));
  return Boolean(point);
}

// Keeps labels off the dots in view, unless so many would leave no room. Returns whether there are any.
function reserveDots(map, labels) {
  const dots = [];
  map.eachLayer((layer) => layer instanceof L.CircleMarker && dots.push([map.latLngToLayerPoint(layer.getLatLng()), layer]));
  const seen = dots.filter(([point]) => labels.inView(point));
  if (seen.length <= 300) seen.forEach(([point, dot]) => labels.reserve(point, { width: 2 * dot.getRadius() }));
  return seen.length > 0;
}

function labelMarks(map, group, labels, named) {
  labels.add(() => {
    if (!map.hasLayer(group)) return;
    if (named.length) reserveDots(map, labels);
    named.forEach(([, at]) => labels.reserve(map.latLngToLayerPoint(at), { width: 14 }));
    named.forEach(([text, at]) => writeNear(map, labels, at, text, "gh-mark-name", { mustAvoid: true }));
  });
}

function drawLandmarks(map, group, labels, { towns, townPlaces, water: [areas, fillColor], shores: [lines, color] }) {
  map.createPane("water").style.zIndex = 140;
  const style = { renderer: L.canvas({ pane: "water", padding: 0.3 }), interactive: false };
  if (areas) L.polygon(decodeLines(areas), { ...style, stroke: false, fillColor, fillOpacity: 1 }).addTo(group);
  if (lines) L.polyline(decodeLines(lines), { ...style, color, weight: 1.2 }).addTo(group);
  const places = decodeLines(townPlaces);
  labels.add(() => {
    if (!map.hasLayer(group)) return;
    let room = Math.max((map.getSize().x * map.getSize().y) / 42000, 6);
    const mustAvoid = reserveDots(map, labels);  // a town may be one of the dots
    const written = labels.texts();  // or a stop, under its own name
    towns.forEach(([text, isMajor], index) => {
      const className = isMajor ? "gh-town gh-major" : "gh-town";
      if (room <= 0 || written.has(text)) return;
      room -= writeNear(map, labels, places[index][0], text, className, { scale: isMajor ? 1.5 : 1.3, mustAvoid });
    });
  });
}

// Returns a function that puts some streets and their names in the place of those before.
function streetLayer(map, group, labels) {
  // Under the tiles, so that the streets show wherever a tile fails to load.
  map.createPane("streets").style.zIndex = 150;
  map.createPane("streetNames").style.zIndex = 160;
  const renderer = L.canvas({ pane: "streets", padding: 0.3 });
  let ranks = [], names = [], places = [], pixelsPerName;
  const widthOf = (weight) => weight * 1.3 ** Math.max(map.getZoom() - 13.5, -2);
  map.on("zoomend", () => ranks.forEach(([line, weight]) => line.setStyle({ weight: widthOf(weight) })));
  labels.add(() => {
    if (!map.hasLayer(group)) return;
    const room = (map.getSize().x * map.getSize().y) / pixelsPerName;
    const metres = metresPerPixel(map);
    const written = new Set();
    names.forEach(([text, bearing, length], index) => {
      const point = map.latLngToLayerPoint(places[index][0]);
      if (written.size >= room || written.has(text) || !labels.inView(point)) return;
      const shape = { width: labels.textWidth(text) + 24, height: 24, angle: readableAngle(bearing) };
      if (length / metres < shape.width || !labels.claim(point, shape)) return;
      written.add(text);
      labels.show(point, element("span", "gh-street-name", text), { ...shape, pane: "streetNames" });
    });
  });
  return (data, sparseness = 36000) => {
    ranks.forEach(([line]) => group.removeLayer(line));
    ranks = data.streets.map(([shape, color, weight]) => {
      const style = { renderer, color, weight: widthOf(weight), interactive: false };
      return [L.polyline(decodeLines(shape), style).addTo(group), weight];
    });
    [names, places, pixelsPerName] = [data.names, decodeLines(data.namePlaces), sparseness];
  };
}

const metresPerPixel = (map) => map.distance(...[0, 100].map((x) => map.containerPointToLatLng([x, 0]))) / 100;

const hasRoom = (map) => map.getSize().x > 560;

function fillLegend(box, title, legend) {
  const rows = legend.map((key) => {
    if (typeof key === "string") return element("div", "gh-key-title", key);
    const [label, colour, shape, size] = key;
    const swatch = element("i", `gh-${shape}`);
    swatch.style.cssText = `--colour: ${colour}; --size: ${size}px`;
    return element("div", "gh-key", element("span", "", swatch), label);
  });
  box.replaceChildren(element("summary", "", title || "Legend"), ...rows);
  box.hidden = !legend.length;
}

function addLegend(map, { legend_title: title, legend }) {
  const box = element("details", "gh-legend");
  fillLegend(box, title, legend);
  L.DomEvent.disableClickPropagation(box);
  Object.assign(L.control({ position: "bottomright" }), { onAdd: () => box }).addTo(map);
  return box;
}

// Leaflet keeps its controls above all else, so the legend fades to let a tooltip or a menu be read.
function keepClearOf(legend, map, labels) {
  function fadeIfCovering() {
    const box = legend.getBoundingClientRect();
    const covers = [...map.getContainer().querySelectorAll(".leaflet-tooltip, .leaflet-popup")]
      .filter((node) => node.style.opacity !== "0")
      .map((node) => node.getBoundingClientRect())
      .some(({ right, bottom }) => right > box.left && bottom > box.top);
    legend.classList.toggle("gh-faded", covers);
  }
  map.on("mousemove moveend tooltipopen tooltipclose popupopen popupclose", () => requestAnimationFrame(fadeIfCovering));
  labels.add(() => {
    const { x, y, width, height } = legend.getBoundingClientRect();
    for (let down = 10; down < height; down += 20) {
      labels.reserve(map.mouseEventToLayerPoint({ clientX: x + width / 2, clientY: y + down }), { width, height: 20 });
    }
  });
}

function layerSwitch(map, labels, [name, layer]) {
  const box = Object.assign(element("input", ""), { type: "checkbox", checked: map.hasLayer(layer) });
  box.onchange = () => (box.checked ? map.addLayer(layer) : map.removeLayer(layer));
  layer.on("add remove", (event) => {
    box.checked = event.type === "add";
    labels.refresh();
  });
  return element("label", "", box, name);
}

// `switches` pairs a name with a layer: those of data.layers, the streets, then any basemap.
function buildPage(map, switches, data) {
  const container = map.getContainer();
  const parts = {
    subtitle: element("p", "gh-subtitle", ...subtitleParts(data.subtitle)),
    facts: element("div", "gh-facts", ...factList(data.facts)),
    body: element("div", ""),
  };
  const panel = element("aside", "gh-panel", element("h1", "", data.title), ...Object.values(parts));
  const frame = element("div", "gh-page", panel);
  container.replaceWith(frame);
  frame.append(container);
  map.invalidateSize();

  L.control.scale({ imperial: false, maxWidth: 130 }).addTo(map);
  map.attributionControl.setPrefix("Leaflet").addAttribution(data.credit);
  const legend = addLegend(map, data);
  let isTight = false;  // whether a small map gives up its margins for an open legend
  let staysOpen = false;

  // Keep clear of the legend: beside it or above it, whichever shows more.
  function fit(bounds, maxZoom = 17) {
    if (!map.getSize().x) return;
    const [width, height] = [legend.offsetWidth, Math.max(legend.offsetHeight, 16)];
    const paddingTopLeft = isTight ? [16, 16] : [52, 44];
    const paddings = [L.point(width + 36, 44), L.point(isTight ? 16 : 44, height + (isTight ? 32 : 44))];
    const [beside, above] = paddings.map((each) => map.getBoundsZoom(bounds, false, each.add(paddingTopLeft)));
    const paddingBottomRight = paddings[beside >= above && width < map.getSize().x / 2 ? 0 : 1];
    map.fitBounds(bounds, { paddingTopLeft, paddingBottomRight, maxZoom, animate: false });
  }
  // Whether some places are all in view, and none is under the legend.
  function shows(places) {
    const [box, { x, y }] = [container.getBoundingClientRect(), legend.getBoundingClientRect()];
    const isCovered = (point) => !legend.hidden && box.x + point.x > x && box.y + point.y > y;
    const view = map.getBounds();
    return places.every((at) => view.contains(at) && !isCovered(map.latLngToContainerPoint(at)));
  }
  function goHome() {
    isTight = staysOpen && !hasRoom(map);
    legend.open = staysOpen || hasRoom(map);
    fit(data.bounds);
  }
  function keepLegendOpen() {
    staysOpen = true;
    map.invalidateSize();
    goHome();
  }
  goHome();

  const labels = labeller(map);
  const groups = switches.map(([, layer]) => layer);
  const setStreets = streetLayer(map, groups[data.layers.length], labels);
  if (data.streets) setStreets(data);
  drawLandmarks(map, groups[data.layers.length], labels, data);
  // Many marks need a canvas. It takes every pointer event, so all the layers share one.
  const canvas = data.layers.flat().length > 3000 ? L.canvas({ tolerance: 4 }) : null;
  const drawn = [];
  const renderers = data.layers.map((marks, index) => {
    map.createPane(`layer${index}`).style.zIndex = 300 + index;
    const renderer = canvas ?? L.svg({ pane: `layer${index}`, padding: 0.5 });
    drawn.push(drawMarks(groups[index], marks, renderer));
    labelMarks(map, groups[index], labels, data.labels[index]);
    return renderer;
  });
  const boxes = switches.map((each) => layerSwitch(map, labels, each));
  panel.append(
    element("h2", "", "Layers"),
    element("div", "gh-switches", ...boxes),
    ...data.notes.filter(Boolean).map((note) => element("p", "gh-note", note)),
  );
  const setLegend = (title, keys) => fillLegend(legend, title, keys);
  const page = { map, groups, renderers, marks: data.layers, drawn, labels, fit, shows, setLegend, keepLegendOpen, setStreets };
  if (data.extension) extendPage({ ...page, ...parts }, data.extension);
  keepClearOf(legend, map, labels);
  labels.refresh();

  // A page in a hidden tab or notebook cell has no size until it is shown.
  if (!map.getSize().x) {
    const watcher = new ResizeObserver(() => {
      if (!container.clientWidth) return;
      watcher.disconnect();
      map.invalidateSize();
      goHome();
    });
    watcher.observe(container);
  }
}
