// The answers in the panel and on the map: a trip, a reach, the closed roads, or why there is none.

const PROMPTS = {
  from: "Click the map, or search, for the start of a trip.",
  to: "Now click the map, or search, for its end.",
  reach: "Click the map, or search, to see how far a drive reaches.",
};

function answerViews(app, page, layers) {
  const { map, groups, renderers } = page;
  const [closedGroup, reachGroup] = groups.slice(4);
  map.getPane("layer5").style.zIndex = 297;
  const tethers = L.layerGroup().addTo(map);
  const problem = withAttributes(element("p", "gh-problem"), { role: "alert" });
  const closures = element("div", "gh-closures");
  const cost = withAttributes(element("p", "gh-closure-cost"), { role: "status" });
  const saves = [["geojson", "Download GeoJSON"], ["html", "Download map"]].map(([suffix, label]) =>
    button("gh-pill", () => app.save(suffix), label));
  const downloads = element("div", "gh-downloads", ...saves);
  const notes = element("p", "gh-note");
  page.subtitle.setAttribute("role", "status");
  page.subtitle.before(problem);
  page.facts.after(closures);
  page.body.after(downloads, notes);
  let closed = [], legend = ["", []];

  function setLegend(title, keys) {
    legend = [title, keys];
    page.setLegend(title, [...keys, ...(closed.length ? [app.closedKey] : [])]);
  }

  // What every answer shares. It takes away the rest of the answer before.
  function begin(answer) {
    [reachGroup, tethers].forEach((group) => group.clearLayers());
    document.title = [answer.title, "geo-hyperstar"].filter(Boolean).join(" · ");
    problem.textContent = "";
    cost.textContent = answer.cost ?? "";
    notes.textContent = answer.notes?.join(" ") ?? "";
    downloads.hidden = !answer.facts;
    page.subtitle.replaceChildren(...subtitleParts(answer.subtitle));
    page.facts.replaceChildren(...factList(answer.facts ?? []));
  }

  function nothing(subtitle) {
    begin({ subtitle });
    layers.draw({});
    page.body.replaceChildren();
    setLegend("", []);
  }

  function closureRow(road, index) {
    const reopen = button("gh-pill", () => {
      app.change({ closed: app.state.closed.filter((_, other) => other !== index) });
      map.getContainer().focus({ preventScroll: true });
    }, "Reopen");
    reopen.setAttribute("aria-label", `Reopen ${road.name}`);
    return element("div", "", element("span", "", road.links.length ? `Closed: ${road.name}` : road.name), reopen);
  }

  return {
    prompt: (missing) => nothing(PROMPTS[missing]),
    complain: (words) => (problem.textContent = words),
    closedLines: () => closed,

    refusal({ message }) {
      nothing("");
      problem.textContent = message;
    },

    closures(roads) {
      if (roads.length === closed.length && roads.every((road, index) => road.at === closed[index].at)) return;
      closed = roads.map((road) => ({ ...road, line: pointsOf(road.shape) }));
      closedGroup.clearLayers();
      for (const { at, name, line } of closed.filter((road) => road.links.length)) {
        L.polyline(line, { renderer: renderers[4], color: app.closedKey[1], weight: 9, interactive: false }).addTo(closedGroup);
        const cross = pin(app.onMap(at), "gh-cross", "×", 18, 500);
        Object.assign(cross.options, { keyboard: false, bubblingMouseEvents: true });
        withTip(cross, [`Closed: ${name}`]).addTo(closedGroup);
      }
      cost.textContent = "";
      closures.replaceChildren(...(closed.length ? [...closed.map(closureRow), cost] : []));
      setLegend(...legend);
    },

    sketch(frame) {
      begin({ ...frame, notes: [notes.textContent] });
      layers.sketch(frame);
    },

    // Both return the points that a view of the answer must hold.
    trip(frame) {
      begin(frame);
      setLegend("", app.tripLegend);
      showTrip(page, layers, frame, frame.warnings);
      const asked = [app.state.from, app.state.to].map(({ at }) => app.onMap(at));
      const style = { renderer: renderers[1], color: "#5c6675", weight: 2, dashArray: "1 5", interactive: false };
      pointsOf(frame.ends).forEach((at, index) => L.polyline([asked[index], at], style).addTo(tethers));
      return [...asked, ...layers.roads().flatMap(({ line }) => line)];
    },

    reach(answer) {
      begin(answer);
      layers.draw({});
      page.body.replaceChildren(element("p", "gh-warning", answer.warnings.join(" ")));
      drawMarks(reachGroup, answer.marks, renderers[5]);
      setLegend(...answer.legend);
      return [app.onMap(app.state.reach.at), ...answer.marks.flatMap(([, shape]) => pointsOf(shape))];
    },
  };
}
