// The top of the panel: what is asked, where, and when.

const PLACE_WORDS = { from: ["A", "From"], to: ["B", "To"], reach: ["●", "Place"] };

const control = (tag, label, attributes, ...children) =>
  withAttributes(element(tag, "", ...children), { "aria-label": label, ...attributes });

function timeControls(app) {
  const kind = control("select", "Depart or arrive", {}, new Option("Depart", "depart"), new Option("Arrive by", "arrive"));
  const date = control("input", "Date", { type: "date", required: "" });
  const clock = control("input", "Time", { type: "time", required: "" });
  const slider = control("input", "Time of day", { type: "range", max: 1435, step: 5 });
  function slid() {
    const digits = [Math.floor(slider.value / 60), slider.value % 60].map((each) => `${each}`.padStart(2, "0"));
    return { time: `${app.state.time.slice(0, 10)}T${digits.join(":")}` };
  }
  kind.onchange = () => app.change({ isDeadline: kind.value === "arrive" });
  date.onchange = clock.onchange = () => {
    const time = readTime(`${date.value}T${clock.value}`);
    if (time) app.change({ time });
  };
  let isSliding = false;
  slider.oninput = () => {
    isSliding = true;
    app.preview(slid());
  };
  // A slide that ends where it began makes no change event.
  slider.onchange = slider.onpointerup = slider.ontouchend = slider.onblur = () => {
    if (isSliding) app.change(slid());
    isSliding = false;
  };
  const hours = element("div", "gh-hours", ...["00", "06", "12", "18", "24"].map((hour) => element("small", "", hour)));
  return {
    nodes: [element("div", "gh-when", kind, date, clock), slider, withAttributes(hours, { "aria-hidden": true })],
    show({ time, isDeadline }) {
      const [day, minute] = time.split("T");
      kind.value = isDeadline ? "arrive" : "depart";
      // Setting a field, even to its own value, would break off the typing in it.
      if (date.value !== day) date.value = day;
      if (clock.value !== minute) clock.value = minute;
      if (!isSliding) slider.value = 60 * minute.slice(0, 2) + +minute.slice(3);
      slider.setAttribute("aria-valuetext", minute);
    },
  };
}

function controls(app) {
  const modes = Object.entries({ trip: "Trip", reach: "Reach" }).map(([mode, label]) => (
    { mode, node: button("", () => app.change({ mode }, { fits: true }), label) }));
  const boxes = Object.fromEntries(PLACE_KEYS.map((key) => (
    [key, placeBox(key, ...PLACE_WORDS[key], (place) => app.change({ [key]: place }, { fits: true }))])));
  const swap = button("gh-swap", () => app.change({ from: app.state.to, to: app.state.from }), "⇅");
  withAttributes(swap, { "aria-label": "Swap the ends", title: "Swap the ends" });
  const minutes = control("select", "Longest drive", {}, ...REACH_MINUTES.map((each) => new Option(`${each} min`, each)));
  minutes.onchange = () => app.change({ minutes: +minutes.value }, { fits: true });
  const places = {
    trip: element("div", "gh-places", element("div", "", boxes.from.node, boxes.to.node), swap),
    reach: element("div", "gh-places", element("div", "", boxes.reach.node), minutes),
  };
  const time = timeControls(app);
  return {
    modes: element("div", "gh-modes", ...modes.map(({ node }) => node)),
    node: element("div", "gh-controls", places.trip, places.reach, ...time.nodes),
    show(state) {
      for (const { mode, node } of modes) {
        node.setAttribute("aria-pressed", mode === state.mode);
        places[mode].hidden = mode !== state.mode;
      }
      PLACE_KEYS.forEach((key) => boxes[key].show(state[key]));
      minutes.value = state.minutes;
      time.show(state);
    },
  };
}
