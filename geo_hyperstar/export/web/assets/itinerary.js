// A trip through stops: numbered pins, arrows and the timetable. export/itinerary/page.py supplies them.

function extendPage({ map, groups, labels, fit, body }, { heads, stops, stages, roads, pins, layer }) {
  const lines = roads.map(([stage, width, shape]) => ({ stage, width, line: pointsOf(shape) }));
  const placed = pins.map(([numbers, name, shape]) => {
    const width = 18 + 8 * numbers.length;
    const icon = L.divIcon({ html: element("span", "", numbers), className: "gh-stop", iconSize: [width, 26] });
    const marker = L.marker(pointsOf(shape)[0], { icon, zIndexOffset: 1000 }).addTo(map);
    withTip(marker, [`Stop ${numbers}`, name].filter(Boolean));
    return { marker, name, width };
  });

  labels.add(() => {
    if (!map.hasLayer(groups[layer])) return;
    for (const { stage, width, line } of [...lines].reverse()) {
      for (const [point, angle] of placesAlong(map, line, 50 + 45 * (stage % 2), 130)) {
        const size = 9 + width * 1.25;
        if (!labels.claim(point, { width: size + 6 })) continue;
        labels.show(point, arrowHead(size, stages[stage - 1].colour), { angle });
      }
    }
  });
  labels.add(() => {
    const points = placed.map(({ marker }) => map.latLngToLayerPoint(marker.getLatLng()));
    placed.forEach(({ width }, index) => labels.reserve(points[index], { width, height: 26 }));
    placed.forEach(({ name, width }, index) => {
      const shape = { width: labels.textWidth(name) * 1.2 + 10, height: 18 };
      const aside = (width + shape.width) / 2 + 2;
      const choices = [[0, -24], [0, 24], [aside, 0], [-aside, 0]].map((step) => points[index].add(step));
      const point = name && choices.find((each) => labels.claim(each, shape));
      if (point) labels.show(point, element("span", "gh-stop-name", name));
    });
  });

  const times = (cells) => element("span", "gh-clocks", ...cells.map((cell) => element("span", "", cell)));
  const rows = stops.flatMap(({ cells: [number, fastest, typical, pessimistic, stay, , name], at }, index) => {
    const words = element("span", "", name, stay ? element("small", "", `Stay ${stay}`) : null);
    const stop = element("button", "gh-call", element("b", "", number), words, times([fastest, typical, pessimistic]));
    stop.onclick = () => fit(L.latLngBounds(pointsOf(at)));
    if (!stages[index]) return [stop];
    const stage = element("button", "gh-stage", element("small", "", stages[index].words));
    const points = lines.filter((each) => each.stage === index + 1).flatMap((each) => each.line);
    stage.style.borderColor = stages[index].colour;
    stage.onclick = () => fit(L.latLngBounds([...points, ...pointsOf(at)]));
    return [stop, stage];
  });
  body.append(element("h2", "", "Arrivals"), element("div", "gh-clock-heads", times(heads)), ...rows);
}
