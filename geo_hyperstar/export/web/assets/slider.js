// The departure-time slider, under a chart of the fastest and the pessimistic time.

// Round minutes from zero to just above a time, in three steps at most.
function minuteTicks(seconds) {
  const power = 10 ** Math.floor(Math.log10(seconds / 180));
  const step = [1, 2, 5, 10].map((digit) => digit * power).find((each) => each * 180 >= seconds);
  return Array.from({ length: Math.ceil(seconds / 60 / step) + 1 }, (_, index) => +(index * step).toPrecision(6));
}

function departureSlider(frames, first, show) {
  const last = frames.length - 1;
  const ticks = minuteTicks(Math.max(60, ...frames.map((frame) => frame.seconds?.[1] ?? 0)));
  const top = 60 * ticks.at(-1);
  // A line of one of the two times, broken where there is no route.
  const path = (which) => frames
    .map(({ seconds }, index) =>
      seconds ? `${frames[index - 1]?.seconds ? "L" : "M"}${index} ${top - seconds[which]}h0` : "")
    .join("");
  const cursor = drawn("path", { class: "gh-cursor" });
  const chart = drawn(
    "svg",
    { viewBox: `0 0 ${last} ${top}`, preserveAspectRatio: "none", "aria-hidden": true },
    drawn("path", { class: "gh-grid", d: ticks.map((tick) => `M0 ${top - 60 * tick}H${last}`).join("") }),
    drawn("path", { class: "gh-fastest-time", d: path(0) }),
    drawn("path", { class: "gh-pessimistic-time", d: path(1) }),
    cursor,
  );
  const slider = Object.assign(element("input", ""), { type: "range", max: last, value: first });
  slider.setAttribute("aria-label", "Departure time");

  function mark(index) {
    slider.value = index;
    slider.setAttribute("aria-valuetext", frames[index].clock);
    cursor.setAttribute("d", `M${index} 0V${top}`);
  }
  function moveTo(index) {
    mark(index);
    show(frames[index]);
  }
  let timer = null;
  function setPlaying(isPlaying) {
    clearInterval(timer);
    timer = isPlaying ? setInterval(() => moveTo((slider.valueAsNumber + 1) % frames.length), 700) : null;
    play.textContent = isPlaying ? "Pause" : "Play";
  }
  const play = button("gh-play", () => setPlaying(timer === null), "Play");
  slider.oninput = () => {
    setPlaying(false);
    moveTo(slider.valueAsNumber);
  };
  mark(first);
  const [from, to] = [0, last].map((index) => element("small", "", frames[index].clock));
  const scale = ticks.map((tick) => {
    const label = element("small", "gh-tick", `${tick} min`);
    label.style.bottom = `${(6000 * tick) / top}%`;
    return label;
  });
  const names = element("p", "gh-chart-key", element("small", "", "Pessimistic"), element("small", "", "Fastest"));
  return element("div", "gh-slider", names, element("figure", "", chart, ...scale), slider, element("div", "", from, play, to));
}
