// The departure-time slider, under a chart of the fastest and the pessimistic time.

function departureSlider(frames, first, show) {
  const last = frames.length - 1;
  const top = 1.08 * Math.max(1, ...frames.map((frame) => frame.seconds?.[1] ?? 0));
  // A line of one of the two times, broken where there is no route.
  const path = (which) => frames
    .map(({ seconds }, index) =>
      seconds ? `${frames[index - 1]?.seconds ? "L" : "M"}${index} ${top - seconds[which]}h0` : "")
    .join("");
  const cursor = drawn("path", { class: "gh-cursor" });
  const chart = drawn(
    "svg",
    { viewBox: `0 0 ${last} ${top}`, preserveAspectRatio: "none", "aria-hidden": true },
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
  return element("div", "gh-slider", chart, slider, element("div", "", from, play, to));
}
