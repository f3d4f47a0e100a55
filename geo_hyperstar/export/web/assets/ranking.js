// The best or worst of a result: a list in the panel, and their ranks on the map.

function rankingList({ map, labels, fit }) {
  map.createPane("found").style.zIndex = 390;
  const found = L.layerGroup().addTo(map);
  const style = { renderer: L.svg({ pane: "found" }), interactive: false, fill: false };
  const node = element("section", "gh-ranking");
  let rows = [], chosen = null, homeZoom = null;

  labels.add(() => {
    const ranked = rows.map((row, index) => [row, index + 1]).filter(([row]) => row.at);
    ranked.sort(([one], [other]) => (other === chosen) - (one === chosen));
    for (const [row, rank] of ranked) {
      // A dot keeps its colour in view: its rank stands beside it.
      const isDot = row.shape[0] === 0;
      const spots = around(map.latLngToLayerPoint(row.at), 15, 15).slice(isDot ? 1 : 0);
      const point = spots.find((spot) => labels.claim(spot, { width: 18 }));
      if (point) labels.show(point, element("span", "gh-rank", rank));
    }
  });

  function outline([dimensions, shape]) {
    const lines = decodeLines(shape);
    const draw = [
      (more) => L.circleMarker(lines[0][0], { ...style, ...more, radius: 13 }),
      (more) => L.polyline(lines, { ...style, ...more }),
      (more) => L.polygon(lines, { ...style, ...more }),
    ][dimensions];
    found.clearLayers();
    draw({ color: "#fff", weight: 8 }).addTo(found);
    draw({ weight: 3.5, className: "gh-found" }).addTo(found);
    return lines.flat();
  }

  function goTo(row, line) {
    chosen = row;
    node.querySelectorAll("button").forEach((each) => each.setAttribute("aria-pressed", each === line));
    homeZoom ??= map.getZoom();
    fit(outline(row.shape), Math.min(homeZoom + (row.shape[0] === 1 ? 3 : 1.5), 17));
  }

  function show({ title, heads, rows: ranked, isOrdered = true }) {
    [rows, chosen] = [ranked, null];
    found.clearLayers();
    const cells = (texts) => texts.map((text) => element("span", "gh-cell", text));
    const lines = rows.map((row, index) => {
      const name = element("span", "gh-name", row.name, element("small", "", row.whereabouts));
      const rank = isOrdered ? element("span", "gh-rank", index + 1) : null;
      const line = element("button", "gh-row", rank, name, ...cells(row.cells));
      name.title = row.whereabouts ?? "";
      return Object.assign(line, { type: "button", disabled: !row.shape, onclick: () => goTo(row, line) });
    });
    const head = element("div", "gh-row gh-heads", element("span", "gh-name", heads[0]), ...cells(heads.slice(1)));
    const body = rows.length ? [head, ...lines] : [element("p", "gh-note", "None.")];
    node.replaceChildren(element("h2", "", title), ...body);
    labels.refresh();
  }

  return { node, show, outline };
}
