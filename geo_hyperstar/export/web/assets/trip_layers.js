// A trip on the map: its roads, arrows, forks and ends. export/web/trip_frames.py supplies the frames.

const pointsOf = (shape) => decodeLines(shape).flat();

function drawn(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
  node.append(...children);
  return node;
}

function arrowHead(size, colour) {
  const box = { class: "gh-arrow", width: size, height: size, viewBox: "-1 -1 2 2" };
  const arrow = drawn("svg", box, drawn("path", { d: "M-1 -1L1 0L-1 1L-.55 0Z" }));
  arrow.style.fill = colour;
  return arrow;
}

// Places along a line on the screen, `first` pixels from its start and then every `gap`.
function* placesAlong(map, line, first, gap) {
  const points = L.LineUtil.simplify(line.map((at) => map.latLngToLayerPoint(at)), 1.2);
  let due = first;
  for (let index = 1; index < points.length; index++) {
    const step = points[index].subtract(points[index - 1]);
    const length = Math.hypot(step.x, step.y);
    for (; due < length; due += gap) {
      const angle = (Math.atan2(step.y, step.x) * 180) / Math.PI;
      yield [points[index - 1].add(step.multiplyBy(due / length)), angle];
    }
    due -= length;
  }
}

function optionRows(fork) {
  return fork.options.map(([split, action, left]) =>
    element("div", "gh-option", element("b", "", split), element("span", "", action, element("small", "", left))));
}

function forkTitle(fork, index) {
  return `Fork ${index + 1}${fork.street && ` on ${fork.street}`}`;
}

function pin(at, className, text, size, zIndexOffset) {
  const icon = L.divIcon({ html: element("span", "", text), className, iconSize: [size, size] });
  return L.marker(at, { icon, zIndexOffset });
}

// `ownEnds` is a layer of pins that the caller keeps, in place of fixed ones.
function tripLayers(page, ownEnds) {
  const { map, groups, renderers, labels } = page;
  const [, hyperpath, direction, forks] = groups;
  // A fifth layer is the changed roads, which must not hide a trip that runs along them.
  map.getPane("layer4")?.style.setProperty("z-index", 299);
  map.createPane("picked").style.zIndex = 350;
  const picked = L.layerGroup().addTo(map);
  const pickedStyle = { renderer: L.svg({ pane: "picked" }), interactive: false };
  const ends = ownEnds ?? L.layerGroup().addTo(map);
  let runs = [], forkPins = [], pickedLine = null;

  function paintArrows() {
    if (!map.hasLayer(direction) || !(pickedLine || map.hasLayer(hyperpath))) return;
    const lines = pickedLine ? [{ line: pickedLine, width: 7, colour: "var(--picked)" }] : runs;
    for (const { line, width, colour } of [...lines].reverse()) {
      for (const [point, angle] of placesAlong(map, line, 70, 110)) {
        const size = 9 + width * 1.25;
        if (!labels.claim(point, { width: size + 6 })) continue;
        labels.show(point, arrowHead(size, colour), { angle });
      }
    }
  }

  // Keep street names off the roads that matter.
  function reserveRoads() {
    for (const { line, width } of runs) {
      for (const [point] of placesAlong(map, line, 0, 12)) {
        if (labels.inView(point)) labels.reserve(point, { width });
      }
    }
  }

  // The forks that turn most cars aside get a number and splits first; the rest shrink to dots.
  function paintForks() {
    const pointOf = (marker) => map.latLngToLayerPoint(marker.getLatLng());
    ends.eachLayer((marker) => labels.reserve(pointOf(marker), { width: 28 }));
    if (!map.hasLayer(forks)) return;
    const numbered = forkPins.filter(({ marker }) => {
      const hasRoom = labels.claim(pointOf(marker), { width: 20 });
      marker.getElement()?.classList.toggle("gh-crowded", !hasRoom);
      marker.setZIndexOffset(hasRoom ? 100 : 0);
      return hasRoom;
    });
    if (pickedLine || !map.hasLayer(hyperpath)) return;
    numbered.forEach(({ fork }) => paintSplits(fork.options.filter((option) => option[3] !== null)));
  }

  // A split goes where its road has parted from the others, or else as near the fork as fits.
  function paintSplits(options) {
    const places = options.map((option) =>
      [...placesAlong(map, runs[option[3]].line, 26, 4)].slice(0, 30).map(([point]) => point));
    options.forEach(([split, , , run], index) => {
      const others = places.filter((_, other) => other !== index).flat();
      const apart = places[index].filter((point) => others.every((other) => point.distanceTo(other) > 17));
      const shape = { width: labels.textWidth(split) + 10, height: 17 };
      const point = [...apart, ...places[index]].find((each) => labels.claim(each, shape));
      if (!point) return;
      const label = element("span", "gh-split", split);
      label.style.borderColor = runs[run].colour;
      labels.show(point, label);
    });
  }
  const blockages = blockageLayer(page);
  [reserveRoads, paintArrows, blockages.paintWorst, paintForks].forEach(labels.add);

  function drawRoads(frame) {
    const renderer = renderers[1];
    runs = frame.runs.map(([colour, width, streets]) => (
      { colour, width, streets, line: streets.flatMap(([shape]) => pointsOf(shape)) }));
    for (const { line, width } of runs) {
      L.polyline(line, { renderer, color: "#fff", weight: width + 2, interactive: false }).addTo(hyperpath);
    }
    for (const { line, colour, width } of runs) {
      const style = { renderer, color: colour, weight: width, interactive: false, className: "gh-road" };
      L.polyline(line, style).addTo(hyperpath);
    }
    // Unseen and wide, so that thin roads are easy to point at.
    for (const [shape, ...tip] of runs.flatMap((run) => run.streets)) {
      blockages.withTip(L.polyline(pointsOf(shape), { renderer, opacity: 0, weight: 13 }), tip).addTo(hyperpath);
    }
  }

  function drawPins(frame) {
    forkPins = frame.forks.map((fork, index) => {
      const marker = pin(pointsOf(fork.at)[0], "gh-fork", index + 1, 20, 0).addTo(forks);
      const heading = [forkTitle(fork, index), fork.passing].map((line) => element("div", "", line));
      marker.bindTooltip(element("div", "gh-tip", ...heading, ...optionRows(fork)), { opacity: 1 });
      return { fork, marker };
    });
    forkPins.sort((one, other) => other.fork.weight - one.fork.weight);
    if (ownEnds) return;
    pointsOf(frame.ends).forEach((at, index) => {
      const place = at.map((degrees) => degrees.toFixed(5)).join(", ");
      const marker = pin(at, "gh-end", "AB"[index], 26, 1000);
      withTip(marker, [["Origin", "Destination"][index], place]).addTo(ends);
    });
  }

  function pick(route) {
    picked.clearLayers();
    pickedLine = route ? route.steps.flatMap(([shape]) => pointsOf(shape)) : null;
    map.getContainer().classList.toggle("gh-picking", Boolean(route));
    if (route) {
      L.polyline(pickedLine, { ...pickedStyle, color: "#fff", weight: 11 }).addTo(picked);
      L.polyline(pickedLine, { ...pickedStyle, weight: 7, className: "gh-picked" }).addTo(picked);
    }
    labels.refresh();
  }

  function draw(frame) {
    [hyperpath, forks, ...(ownEnds ? [] : [ends])].forEach((group) => group.clearLayers());
    runs = [];
    forkPins = [];
    blockages.draw(frame);
    if (frame.runs) {
      drawRoads(frame);
      drawPins(frame);
    }
    pick(null);
  }

  // Bare lines, with no labels to lay out, so that they keep up with a drag.
  function sketch({ lines }) {
    if (runs.length) draw({});
    hyperpath.clearLayers();
    for (const [weight, color, shape] of lines) {
      const style = { renderer: renderers[1], color, weight, interactive: false, className: "gh-road" };
      L.polyline(decodeLines(shape), style).addTo(hyperpath);
    }
  }

  return { draw, sketch, pick, blockages, roads: () => runs };
}
