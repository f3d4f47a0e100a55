// A trip in the panel: its times, routes, steps and forks.

function button(className, onclick, ...children) {
  return Object.assign(element("button", className, ...children), { type: "button", onclick });
}

function routeList(page, routes, pick) {
  const items = routes.map((route, index) => {
    const steps = route.steps.map(([shape, instruction, length]) => {
      const parts = [element("span", "", instruction), element("small", "", length)];
      return element("li", "", button("gh-step", () => page.fit(pointsOf(shape)), ...parts));
    });
    const list = Object.assign(element("ol", "gh-steps", ...steps), { hidden: true });
    const figures = element("small", "", route.figures, route.isFastest ? element("em", "", "fastest") : null);
    const head = button(
      "gh-route",
      () => choose(list.hidden ? index : null),
      element("b", "", route.chance),
      element("span", "", route.name, figures),
    );
    head.setAttribute("aria-expanded", false);
    return { head, list };
  });
  function choose(chosen) {
    items.forEach(({ head, list }, index) => {
      list.hidden = index !== chosen;
      head.setAttribute("aria-expanded", index === chosen);
    });
    pick(routes[chosen]);
  }
  return [
    element("h2", "", "Likeliest routes"),
    element("p", "gh-note gh-hint", "Times run from no delay to every delay. Pick a route for its steps."),
    ...items.flatMap(({ head, list }) => [head, list]),
  ];
}

function forkList(page, forks) {
  const rows = forks.map((fork, index) => button(
    "gh-fork-row",
    () => page.map.setView(pointsOf(fork.at)[0], 17),
    element("strong", "", forkTitle(fork, index)),
    element("small", "", fork.passing),
    ...optionRows(fork),
  ));
  const title = element("summary", "", element("h2", "", `Forks (${forks.length})`));
  return element("details", "gh-forks", title, ...rows);
}

function extendPage(page, { frames: pooled, texts, warnings }) {
  const frames = JSON.parse(JSON.stringify(pooled), (_, value) =>
    typeof value === "string" ? texts[value] : value);
  const layers = tripLayers(page);

  function show(frame) {
    page.subtitle.textContent = frame.subtitle;
    page.facts.replaceChildren(...factList(frame.facts ?? [["at this time", "No route"]]));
    page.body.replaceChildren(
      element("p", "gh-coverage", frame.coverage),
      element("p", "gh-warning", warnings.join(" ")),
      ...(frame.routes?.length ? routeList(page, frame.routes, pick) : []),
      ...(frame.forks?.length ? [forkList(page, frame.forks)] : []),
    );
    layers.draw(frame);
    layers.pick(null);
  }

  function pick(route) {
    layers.pick(route);
    const line = route?.steps.flatMap(([shape]) => pointsOf(shape));
    if (line && !page.map.getBounds().contains(line)) page.fit(line);
  }

  const first = frames.findIndex((frame) => frame.runs);
  if (frames.length > 1) page.subtitle.after(departureSlider(frames, first, show));
  show(frames[first]);
}
