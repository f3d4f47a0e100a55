// The times from or to one place of a matrix. export/web/pair_data.py packs them.

// As `duration` in export/text/trips.py.
function durationText(seconds) {
  if (seconds < 59.5) return `${Math.round(seconds)} s`;
  if (seconds < 3597) return `${(seconds / 60).toFixed(1)} min`;
  const minutes = Math.round(seconds / 60);
  return `${Math.floor(minutes / 60)} h ${String(minutes % 60).padStart(2, "0")} min`;
}

function pairTimes(pairs) {
  const { rows, digits, width, labels, offset, isChange } = pairs;
  const noAnswer = pairs.keys.length - 1;
  const sign = (seconds) => (isChange && seconds ? "+-"[Number(seconds < 0)] : "");
  const inMinutes = (seconds) => `${sign(seconds)}${(Math.abs(seconds) / 60).toFixed(1)} min`;

  // A pair's times in seconds: null if the page has no such pair, and empty if it has no answer.
  function between(source, target) {
    if (!(source in rows)) return null;
    const codes = labels.map((_, which) => {
      const start = (target * labels.length + which) * width;
      const text = [...rows[source].slice(start, start + width)];
      return text.reduce((code, digit) => code * digits.length + digits.indexOf(digit), 0);
    });
    return codes[0] === 0 ? null : codes.filter((code) => code > 1).map((code) => code + offset);
  }

  // How to draw `marks`, given the times between each and the place that was clicked.
  function view(title, marks, times, self, arePins) {
    const ending = title[0].toLowerCase() + title.slice(1);
    const grades = times.map((each) =>
      each && (each.length ? pairs.breaks.filter((edge) => edge <= each[0] + 6e-8).length : noAnswer));
    const tips = times.map((each, index) => {
      const lines = each?.map((seconds, which) => `${labels[which]} ${sign(seconds)}${durationText(Math.abs(seconds))}`);
      return [marks[index][5][0], title, ...(lines?.length ? lines : [each ? pairs.keys[noAnswer][0] : "No trip"])];
    });
    const size = (each) => (each.length ? Math.abs(each[0]) : isChange ? Infinity : 0);
    const ranked = [...times.keys()]
      .filter((index) => index !== self && times[index] && size(times[index]) > 0)
      .sort((one, other) => size(times[other]) - size(times[one]) || 0)
      .slice(0, 10);
    const used = [...pairs.keys.keys()].filter((grade) => grades.includes(grade));
    const order = (grade) => (grade === noAnswer && !isChange ? -1 : grade);
    used.sort((one, other) => order(other) - order(one));
    const colourOf = (grade) => pairs.colours[grade] ?? "#ffffff";
    const keys = [...used, ...(grades.includes(null) ? [null] : [])].map((grade) => {
      const [label, seen, shape, size] = pairs.keys[grade] ?? ["No trip", "#ffffff", ...pairs.keys[0].slice(2)];
      return arePins ? [label, colourOf(grade), "dot", size] : [label, seen, shape, size];
    });
    return {
      colours: grades.map(colourOf),
      tips,
      legendTitle: `Pessimistic time ${ending}`,
      keys,
      ranking: {
        title: `${isChange ? "Largest changes" : "Longest times"} ${ending}`,
        heads: ["", ...labels.slice(0, 2)],
        rows: ranked.map((index) => ({
          name: marks[index][5][0],
          cells: times[index].length ? times[index].slice(0, 2).map(inMinutes) : [pairs.keys[noAnswer][0].toLowerCase()],
          shape: marks[index].slice(0, 2),
          at: L.latLngBounds(decodeLines(marks[index][1]).flat()).getCenter(),
        })),
      },
    };
  }

  return { between, view, holds: (source) => source in rows };
}
