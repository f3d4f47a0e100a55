// The fastest route as a band, coloured by what each stretch costs if blocked, and the ways round.

const BAND_WIDTH = 19;  // as in export/blockages.py

// Of some things that have a `line`, the nearest to a place within some pixels, or null.
// It comes with the middle of its nearest straight piece, which lies on no other road.
function nearestLine(map, things, at, pixels) {
  const point = map.project(at);
  let nearest = null;
  for (const thing of things) {
    const points = thing.line.map((each) => map.project(each));
    for (let index = 1; index < points.length; index++) {
      const [start, end] = [points[index - 1], points[index]];
      const away = L.LineUtil.pointToSegmentDistance(point, start, end);
      if (away >= pixels || start.equals(end)) continue;
      pixels = away;
      nearest = { thing, middle: map.unproject(start.add(end).divideBy(2)) };
    }
  }
  return nearest;
}

function blockageLayer({ map, groups: [band], renderers, labels }) {
  map.createPane("blocked").style.zIndex = 298;
  map.createPane("wayRound").style.zIndex = 360;
  const [under, over] = ["blocked", "wayRound"].map((pane) => ({ renderer: L.svg({ pane }), interactive: false }));
  const marks = L.layerGroup().addTo(map);
  let stretches = [], kept = null, shown = null;

  function at(place) {
    return map.hasLayer(band) ? nearestLine(map, stretches, place, BAND_WIDTH / 2 + 1)?.thing : null;
  }

  // Show a stretch's way round, or else that of the stretch that was kept.
  function point(stretch) {
    if ((stretch ?? kept) === shown) return;
    shown = stretch ?? kept;
    marks.clearLayers();
    if (!shown) return;
    L.polyline(shown.line, { ...under, weight: BAND_WIDTH + 5, className: "gh-blocked" }).addTo(marks);
    if (!shown.way.length) return;
    const dashed = { ...over, dashArray: "7 10" };
    L.polyline(shown.way, { ...dashed, color: "#fff", weight: 6.5 }).addTo(marks);
    L.polyline(shown.way, { ...dashed, weight: 4, className: "gh-way-round" }).addTo(marks);
  }

  function keep(stretch) {
    kept?.onKept?.(false);
    kept = stretch ?? null;
    kept?.onKept?.(true);
    point(null);
  }
  map.on("mousemove", (event) => point(at(event.latlng)));
  map.on("mouseout", () => point(null));
  map.on("click", (event) => keep(at(event.latlng)));
  band.on("remove", () => keep(null));

  // A tooltip that ends with the sentence of any stretch under the pointer.
  function withBlockageTip(layer, tip) {
    layer.on("mouseover mousemove click", (event) => {
      const lines = [...tip, at(event.latlng)?.sentence].filter(Boolean);
      if (lines.at(-1) === layer.tipLines.at(-1)) return;
      layer.tipLines = lines;
      layer.getTooltip().update();
    });
    return withTip(layer, tip);
  }

  const costliest = () => stretches.filter(({ rank }) => rank !== null).sort((one, other) => one.rank - other.rank);

  return {
    at,
    point,
    keep,
    costliest,
    withTip: withBlockageTip,
    all: () => stretches,

    draw(frame) {
      band.clearLayers();
      keep(null);
      stretches = (frame.stretches ?? []).map(([shape, way, colour, cost, sentence, rank]) => (
        { line: pointsOf(shape), way: pointsOf(way), colour, cost, sentence, rank }));
      for (const { line, colour } of stretches) {
        const style = { renderer: renderers[0], color: colour, weight: BAND_WIDTH, className: "gh-fastest" };
        withBlockageTip(L.polyline(line, style), frame.fastestTip).addTo(band);
      }
    },

    // The worst stretch carries its cost, beside the band so as not to hide it.
    paintWorst() {
      const [worst] = costliest();
      if (!worst || !map.hasLayer(band)) return;
      const text = `${worst.cost} if blocked`;
      const shape = { width: labels.textWidth(text) * 1.15 + 10, height: 18 };
      const centre = map.latLngToLayerPoint(L.LineUtil.polylineCenter(worst.line, map.options.crs));
      const route = stretches.flatMap(({ line }) => [...placesAlong(map, line, 0, 8)].map(([each]) => each));
      const covers = (spot) => route.some((each) =>
        Math.abs(each.x - spot.x) < shape.width / 2 + 6 && Math.abs(each.y - spot.y) < 16);
      const spots = around(centre, shape.width / 2 + 15, 23).slice(1);
      const spot = [...spots.filter((each) => !covers(each)), ...spots].find((each) => labels.claim(each, shape));
      if (spot && labels.inView(centre)) labels.show(spot, element("span", "gh-cost", text));
    },
  };
}
