// The saved map of a trip or a sweep. export/web/trip_map.py supplies its frames.

function extendPage(page, { frames: pooled, texts, warnings }) {
  const frames = JSON.parse(JSON.stringify(pooled), (_, value) =>
    typeof value === "string" ? texts[value] : value);
  const layers = tripLayers(page);
  const show = (frame) => showTrip(page, layers, frame, warnings);
  const first = frames.findIndex((frame) => frame.runs);
  page.body.closest(".gh-page").classList.add("gh-trip");
  if (frames.length > 1) page.subtitle.after(departureSlider(frames, first, show));
  show(frames[first]);
}
