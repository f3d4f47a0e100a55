// The page that every map shares. export/page.py supplies its data.

// The reverse of export/polylines.py: lines of [lat, lon].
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

function withTip(layer, lines) {
  const content = () => element("div", "gh-tip", ...lines.map((line) => element("div", "", line)));
  return lines.length ? layer.bindTooltip(content, { sticky: true, opacity: 1 }) : layer;
}

function factList(facts) {
  return facts.map(([label, value]) =>
    element("div", "gh-fact", element("b", "", value), element("span", "", label)));
}

function drawMarks(group, marks, renderer) {
  for (const [dimensions, shape, color, size, opacity, tip] of marks) {
    const lines = decodeLines(shape);
    const fill = { renderer, fillColor: color, fillOpacity: opacity };
    const shapes = [
      () => lines.map(([at]) => L.circleMarker(at, { ...fill, color: "#fff", weight: 1.5, radius: size })),
      () => [L.polyline(lines, { renderer, color, weight: size, opacity })],
      () => [L.polygon(lines, { ...fill, color, weight: size })],
    ][dimensions];
    if (lines.length) shapes().forEach((layer) => withTip(layer, tip).addTo(group));
  }
}

function drawStreets(map, group, labels, data) {
  // Under the tiles, so that the streets show wherever a tile fails to load.
  map.createPane("streets").style.zIndex = 150;
  map.createPane("streetNames").style.zIndex = 160;
  const renderer = L.canvas({ pane: "streets", padding: 0.3 });
  for (const [shape, color, weight] of data.streets) {
    const line = L.polyline(decodeLines(shape), { renderer, color, interactive: false });
    const scale = () => line.setStyle({ weight: weight * 1.3 ** Math.max(map.getZoom() - 13.5, -2) });
    map.on("zoomend", scale);
    scale().addTo(group);
  }
  const places = decodeLines(data.namePlaces);
  labels.add(() => {
    if (!map.hasLayer(group)) return;
    const metresPerPixel = map.distance(...[0, 100].map((x) => map.layerPointToLatLng([x, 0]))) / 100;
    const room = (map.getSize().x * map.getSize().y) / 36000;
    const written = new Set();
    data.names.forEach(([text, bearing, metres], index) => {
      const point = map.latLngToLayerPoint(places[index][0]);
      if (written.size >= room || written.has(text) || !labels.inView(point)) return;
      const shape = { width: labels.textWidth(text) + 24, height: 24, angle: readableAngle(bearing) };
      if (metres / metresPerPixel < shape.width || !labels.claim(point, shape)) return;
      written.add(text);
      labels.show(point, element("span", "gh-street-name", text), { ...shape, pane: "streetNames" });
    });
  });
}

const hasRoom = (map) => map.getSize().x > 560;

function addLegend(map, { legend_title: title, legend }) {
  if (!legend.length) return null;
  const rows = legend.map(([label, colour, shape, size]) => {
    const swatch = element("i", `gh-${shape}`);
    swatch.style.cssText = `--colour: ${colour}; --size: ${size}px`;
    return element("div", "gh-key", element("span", "", swatch), label);
  });
  const box = element("details", "gh-legend", element("summary", "", title || "Legend"), ...rows);
  box.open = hasRoom(map);
  L.DomEvent.disableClickPropagation(box);
  Object.assign(L.control({ position: "bottomright" }), { onAdd: () => box }).addTo(map);
  return box;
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
    subtitle: element("p", "gh-subtitle", data.subtitle),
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

  // Keep clear of the legend: beside it or above it, whichever shows more.
  function fit(bounds) {
    if (!map.getSize().x) return;
    const [width, height] = legend ? [legend.offsetWidth, legend.offsetHeight] : [0, 16];
    const paddings = [L.point(width + 36, 44), L.point(44, height + 44)];
    const [beside, above] = paddings.map((each) => map.getBoundsZoom(bounds, false, each.add([52, 44])));
    const paddingBottomRight = paddings[beside >= above ? 0 : 1];
    map.fitBounds(bounds, { paddingTopLeft: [52, 44], paddingBottomRight, maxZoom: 17, animate: false });
  }
  fit(data.bounds);

  const labels = labeller(map);
  const groups = switches.map(([, layer]) => layer);
  drawStreets(map, groups[data.layers.length], labels, data);
  // Many marks need a canvas. It takes every pointer event, so all the layers share one.
  const canvas = data.layers.flat().length > 3000 ? L.canvas({ tolerance: 4 }) : null;
  const renderers = data.layers.map((marks, index) => {
    map.createPane(`layer${index}`).style.zIndex = 300 + index;
    const renderer = canvas ?? L.svg({ pane: `layer${index}`, padding: 0.5 });
    drawMarks(groups[index], marks, renderer);
    return renderer;
  });
  const boxes = switches.map((each) => layerSwitch(map, labels, each));
  panel.append(
    element("h2", "", "Layers"),
    element("div", "gh-switches", ...boxes),
    ...data.notes.filter(Boolean).map((note) => element("p", "gh-note", note)),
  );
  if (data.extension) extendPage({ map, groups, renderers, labels, fit, ...parts }, data.extension);
  labels.refresh();

  // A page in a hidden tab or notebook cell has no size until it is shown.
  if (!map.getSize().x) {
    const watcher = new ResizeObserver(() => {
      if (!container.clientWidth) return;
      watcher.disconnect();
      map.invalidateSize();
      if (legend) legend.open = hasRoom(map);
      fit(data.bounds);
    });
    watcher.observe(container);
  }
}
