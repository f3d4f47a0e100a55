// The application: it keeps the state, asks the server about it, and shows the newest answer.

function extendPage(page, settings) {
  const { map } = page;
  const frame = page.body.closest(".gh-page");
  const answers = newestOnly();
  const app = {
    ...settings,
    state: null,
    roads: roadFinder(),
    // The map runs on past the 180th meridian, so that a city there stays in one piece.
    onMap: ([lat, lon]) => [lat, lon + 360 * Math.round((settings.meridian - lon) / 360)],
    closedLines: () => views.closedLines(),
    change,
    preview,
    save,
  };
  const form = controls(app);
  const pins = placePins(app, map);
  const layers = tripLayers(page, pins.group);
  const views = answerViews(app, page, layers);
  const loadStreets = streetsByView(page, ({ message }) => views.complain(message));
  let answerPoints = [];
  let sketching = null;  // during a drag or a slide: whether the state has moved on since it was sent

  function update(changes) {
    Object.assign(app.state, changes);
    form.show(app.state);
    pins.show(app.state);
  }
  const setBusy = (isBusy) => frame.setAttribute("aria-busy", isBusy);

  // Ask about the state as it is now. A later change drops this, so nothing stale is shown.
  async function askAbout(path, signal) {
    const state = { ...app.state };
    const closed = await app.roads.closed(state.closed, signal);
    if (signal.aborted) return null;
    views.closures(closed);
    return missingPlace(state) ? null : ask(path, { body: questionOf(state, closed.filter(isRoad)), signal });
  }
  const isRoad = (road) => road.links.length;

  function change(changes, { fits = false, warning = "" } = {}) {
    update(changes);
    writeAddress(app.state);
    sketching = null;
    setBusy(true);
    const { mode } = app.state;
    const places = neededPlaces(app.state).flatMap((key) => (app.state[key] ? [app.onMap(app.state[key].at)] : []));
    // A view that held the whole answer goes on doing so when a closure sends it further afield.
    const follows = "closed" in changes && answerPoints.length > 0 && page.shows(answerPoints);
    function finish(points) {
      answerPoints = points;
      fits ||= follows && !page.shows(points);
      // A lone place is only brought into view, since its partner may be anywhere.
      if (fits && points.length > 1) page.fit(points);
      else if (fits && points.length) map.panInside(points[0], { padding: [60, 60], animate: false });
      setBusy(false);
    }
    answers.start(
      (signal) => askAbout(mode, signal),
      (answer) => {
        if (!answer) views.prompt(missingPlace(app.state));
        finish(answer ? views[mode](answer) : places);
        views.complain(warning);
      },
      (error) => {
        views.refusal({ message: `${warning} ${error.message}`.trim() });
        finish(places);
      },
    );
  }

  // One sketch is asked for at a time, and the next is of wherever the pointer is by then.
  function preview(changes) {
    update(changes);
    if (app.state.mode !== "trip" || missingPlace(app.state)) return;
    setBusy(true);
    if (sketching) return void (sketching.isBehind = true);
    sketching = { isBehind: false };
    const then = (show) => (outcome) => {
      const { isBehind } = sketching;
      sketching = null;
      if (isBehind) preview({});
      show(outcome);
    };
    answers.start((signal) => askAbout("sketch", signal), then(views.sketch), then(views.refusal));
  }

  async function save(suffix) {
    const state = { ...app.state };
    try {
      const closed = await app.roads.closed(state.closed);
      await download(`${state.mode}.${suffix}`, questionOf(state, closed.filter(isRoad)));
    } catch (error) {
      views.complain(error.message);
    }
  }

  function openAddress() {
    const [state, unread] = readAddress(settings);
    const { view } = (app.state = state);
    const warning = unread.length ? `These parts of the address cannot be read, and are left out: ${unread.join(", ")}.` : "";
    map.closePopup();
    if (view) map.setView(view.slice(0, 2), view[2], { animate: false });
    change({}, { fits: !view, warning });
  }

  const title = frame.querySelector("h1");
  const header = element("header", "");
  title.replaceWith(header, form.node);
  header.append(title, form.modes);
  frame.classList.add("gh-trip", "gh-app");
  map.invalidateSize();
  clickMenu(app, map, layers);
  openAddress();
  addEventListener("hashchange", openAddress);
  map.on("moveend", () => {
    const { lat, lng } = map.getCenter();
    app.state.view = [+lat.toFixed(5), +lng.toFixed(5), map.getZoom()];
    writeAddress(app.state);
    loadStreets();
  });
  loadStreets();
}

ask("setup").then(
  (setup) => {
    window.map = L.map("map", { zoomSnap: 0.25, minZoom: 3, maxZoom: setup.maxZoom }).fitBounds(setup.bounds);
    buildPage(map, setup.switches.map((name) => [name, L.featureGroup().addTo(map)]), setup);
  },
  (error) => document.body.replaceChildren(element("p", "", error.message)),
);
