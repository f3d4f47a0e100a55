// A result's page: its views, its ranking, and what a click on a place shows.
// export/web/result_maps.py supplies the data.

function extendPage(page, { layer, views, keys, conditions, pairs, leftOut }) {
  const { groups, renderers, marks, drawn, setLegend } = page;
  const ranking = rankingList(page);
  const status = element("p", "gh-status");
  const menu = element("select", "gh-views", ...views.map((view) => element("option", "", view.name)));
  menu.setAttribute("aria-label", "What the map shows");
  let shownMarks = marks[layer];

  function paint(which, colours, tips) {
    drawn[which].forEach((shapes, index) => {
      const [dimensions, , colour, , , tip] = (which === layer ? shownMarks : marks[which])[index];
      for (const shape of shapes) {
        shape.setStyle({ [dimensions === 1 ? "color" : "fillColor"]: colours?.[index] ?? colour });
        shape.tipLines = tips?.[index] ?? tip;
      }
    });
  }

  function showView() {
    const view = views[menu.selectedIndex];
    const wanted = view.marks ?? marks[layer];
    if (wanted !== shownMarks) {
      shownMarks = wanted;
      drawn[layer] = drawMarks(groups[layer].clearLayers(), wanted, renderers[layer]);
      // On a shared canvas, what is drawn last lies on top.
      groups.slice(layer + 1, marks.length).forEach((group) => group.bringToFront());
    }
    paint(layer, view.grades?.map((grade) => view.colours[grade]));
    if (pairs?.hasPins) paint(layer + 1);
    setLegend(view.legendTitle, [...view.keys, ...keys]);
    ranking.show(view.ranking);
    const way = pairs?.hasPins ? "to or from" : "from";
    status.replaceChildren(pairs ? `Click a place on the map for the times ${way} it.` : "");
  }

  function enablePicking() {
    const times = pairTimes(pairs);
    const sources = pairs.hasPins ? layer + 1 : layer;
    let picked = null;

    function pick(which, index) {
      const mark = marks[which][index];
      const isAgain = picked === mark && status.querySelector("button");
      showView();
      picked = mark;
      if (isAgain) return;
      const isSource = which === sources;
      if (isSource && !times.holds(index)) {
        status.replaceChildren(`The times of ${mark[5][0]} were left out of this page.`);
        return;
      }
      const others = isSource ? layer : sources;
      const title = `${isSource === pairs.sourcesAreOrigins ? "From" : "To"} ${mark[5][0]}`;
      const found = marks[others].map((_, other) =>
        isSource ? times.between(index, other) : times.between(other, index));
      const view = times.view(title, marks[others], found, others === which ? index : null, others !== layer);
      // The colours of the whole matrix would not match the new legend.
      if (others !== layer) paint(layer, marks[layer].map(() => "#ffffff"));
      paint(others, view.colours, view.tips);
      setLegend(view.legendTitle, [...view.keys, ...keys.slice(others === layer ? 0 : 1)]);
      ranking.show(view.ranking);
      ranking.outline(mark);
      const back = Object.assign(element("button", "", "Show all"), { type: "button", onclick: showView });
      status.replaceChildren(element("b", "", title), back);
      drawn[which][index].forEach((shape) => shape.getTooltip()?.update());
    }

    for (const which of new Set([layer, sources])) {
      drawn[which].forEach((shapes, index) => shapes.forEach((shape) => shape.on("click", () => pick(which, index))));
    }
  }

  page.body.closest(".gh-page").classList.add("gh-result");
  page.body.append(
    ...conditions.map((sentence) => element("p", "gh-condition", sentence)),
    views.length > 1 ? menu : "",
    status,
    leftOut ? element("p", "gh-note", leftOut) : "",
    ranking.node,
  );
  menu.onchange = showView;
  if (pairs) enablePicking();
  showView();
  page.keepLegendOpen();
}
