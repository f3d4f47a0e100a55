// What the application adds to the map: streets by view, pins to drag, and a menu at a click.

const ARROW_STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

// Returns a function that fetches the streets of the present view.
function streetsByView({ map, labels, setStreets }, onError) {
  const requests = newestOnly();
  function show(streets) {
    setStreets(streets, map.getZoom() < 15 ? 36000 : 14000);
    labels.refresh();
  }
  return () => {
    const [west, south, east, north] = map.getBounds().toBBoxString().split(",");
    if (!(+west < +east && +south < +north)) return;  // a hidden page has no size
    requests.start((signal) => ask("streets", { query: { west, south, east, north }, signal }), show, onError);
  };
}

function placePins(app, map) {
  const group = L.layerGroup().addTo(map);
  let dragged = null;
  const pins = PLACE_KEYS.map((key) => {
    const [letter, label] = PLACE_WORDS[key];
    const marker = pin([0, 0], "gh-end", letter, 30, 1000);
    const moved = (at = marker.getLatLng()) => ({ [key]: placeAt(at) });
    Object.assign(marker.options, { draggable: true, autoPan: true, title: `${label}: drag, or use the arrow keys` });
    marker.on("dragstart", () => (dragged = marker));
    marker.on("drag", () => app.preview(moved()));
    marker.on("dragend", () => {
      dragged = null;
      app.change(moved());
    });
    marker.on("keydown", ({ originalEvent: event }) => {
      if (!ARROW_STEPS[event.key]) return;
      L.DomEvent.stop(event);
      const step = L.point(ARROW_STEPS[event.key]).multiplyBy(event.shiftKey ? 50 : 10);
      app.change(moved(map.unproject(map.project(marker.getLatLng()).add(step))));
      map.panInside(marker.getLatLng(), { padding: [30, 30] });
    });
    return { key, marker };
  });
  return {
    group,
    show(state) {
      for (const { key, marker } of pins) {
        if (!state[key] || !neededPlaces(state).includes(key)) group.removeLayer(marker);
        else if (marker !== dragged) marker.setLatLng(app.onMap(state[key].at)).addTo(group);
      }
    },
  };
}

// A click sets a place that is missing, or else opens a menu. Enter is a click in the middle.
function clickMenu(app, map, layers) {
  const popup = L.popup({ className: "gh-menu", closeOnClick: false, minWidth: 190, maxWidth: 250, autoPanPadding: [50, 12] });
  const lookups = newestOnly();
  const container = map.getContainer();
  const pointed = L.layerGroup().addTo(map);
  popup.on("add remove", ({ type }) => container.classList.toggle("gh-has-menu", type === "add"));
  popup.on("remove", () => {
    lookups.drop();
    pointed.clearLayers();
  });

  function dismiss() {
    map.closePopup();
    container.focus({ preventScroll: true });
  }
  const item = (label, changes) => button("", () => {
    dismiss();
    app.change(changes);
  }, label);

  function roadItem(road) {
    const { closed } = app.state;
    if (!road) return element("small", "", "There is no road here to close.");
    const others = closed.filter((at) => at.join() !== road.at.join());
    if (others.length < closed.length) return item(`Reopen ${road.name}`, { closed: others });
    if (closed.length >= app.mostClosures) return element("small", "", `At most ${app.mostClosures} roads can be closed.`);
    return item(`Close ${road.name}`, { closed: [...closed, road.at] });
  }

  function open(at) {
    map.closePopup();
    const place = placeAt(at);
    const sentence = layers.blockages.at(at)?.sentence;
    const closing = element("div", "gh-closing", element("small", "", "Finding the road…"));
    const menu = element(
      "div",
      "",
      sentence ? element("p", "", sentence) : null,
      item("Start here", { mode: "trip", from: place }),
      item("End here", { mode: "trip", to: place }),
      item("Show the reach from here", { mode: "reach", reach: place }),
      closing,
    );
    menu.addEventListener("keydown", (event) => event.key === "Escape" && dismiss());
    popup.setLatLng(at).setContent(menu).openOn(map);
    menu.querySelector("button").focus({ preventScroll: true });
    // From afar, a click on a drawn line means that road, and not its other carriageway.
    const onLine = [app.closedLines(), layers.blockages.all(), layers.roads()]
      .map((things) => nearestLine(map, things, at, 10)).find(Boolean);
    const [near, metres] = onLine ? [placeAt(onLine.middle), 10] : [place, 14 * metresPerPixel(map)];
    lookups.start(
      (signal) => app.roads.near(near.at, metres, signal),
      (road) => {
        closing.replaceChildren(roadItem(road));
        const style = { pane: "wayRound", color: app.closedKey[1], weight: 6, opacity: 0.8, interactive: false };
        if (road) L.polyline(pointsOf(road.shape), style).addTo(pointed);
      },
      (error) => closing.replaceChildren(element("small", "", error.message)),
    );
  }

  function press(at) {
    const missing = missingPlace(app.state);
    if (popup.isOpen()) map.closePopup();
    else if (missing) app.change({ [missing]: placeAt(at) });
    else open(at);
  }
  // The second click of a double click, which zooms, must not set the second place.
  map.on("click", (event) => (event.originalEvent.detail > 1 ? map.closePopup() : press(event.latlng)));
  map.on("contextmenu", (event) => open(event.latlng));
  container.setAttribute("aria-label", "Map. The arrow keys move it, and Enter acts on its middle.");
  container.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.target !== container) return;
    event.preventDefault();
    press(map.getCenter());
  });
}
