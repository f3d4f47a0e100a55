// A trip in the panel: its times, blockages, routes, steps and forks.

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

// Pointing at a row, or reaching it by keyboard, shows its way round. Pressing it keeps that.
function blockageRow(page, blockages, stretch) {
  const row = button(stretch.rank ? "gh-blockage" : "gh-blockage gh-lead", () => {
    const keeps = row.getAttribute("aria-pressed") === "false";
    blockages.keep(keeps ? stretch : null);
    if (keeps) bringIntoView(page, [...stretch.line, ...stretch.way]);
  }, stretch.sentence);
  row.style.setProperty("--colour", stretch.colour);
  row.setAttribute("aria-pressed", false);
  row.onmouseenter = row.onfocus = () => blockages.point(stretch);
  row.onmouseleave = row.onblur = () => blockages.point(null);
  stretch.onKept = (isKept) => row.setAttribute("aria-pressed", isKept);
  return row;
}

function bringIntoView(page, line) {
  if (!page.shows(line)) page.fit(line);
}

// Shows a frame on the map and in the panel.
function showTrip(page, layers, frame, warnings) {
  function pick(route) {
    layers.pick(route);
    if (route) bringIntoView(page, route.steps.flatMap(([shape]) => pointsOf(shape)));
  }
  layers.draw(frame);
  const [worst, ...others] = layers.blockages.costliest().map((each) => blockageRow(page, layers.blockages, each));
  const hint = element("p", "gh-note gh-hint", "Point at any stretch of the fastest route for its way round.");
  page.subtitle.replaceChildren(...subtitleParts(frame.subtitle));
  page.facts.replaceChildren(...factList(frame.facts ?? [["at this time", "No route"]]));
  page.body.replaceChildren(
    ...(worst ? [worst] : []),
    element("p", "gh-warning", warnings.join(" ")),
    ...(frame.routes?.length ? [...routeList(page, frame.routes, pick), element("p", "gh-note", frame.held)] : []),
    ...(others.length ? [element("h2", "", "Other costly stretches"), hint, ...others] : []),
    ...(frame.forks?.length ? [forkList(page, frame.forks)] : []),
  );
}
