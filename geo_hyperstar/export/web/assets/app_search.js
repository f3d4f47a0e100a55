// A box in which to type a name or "lat, lon", with a list of matches.

function withAttributes(node, attributes) {
  Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
  return node;
}

function placeBox(key, letter, label, choose) {
  const id = `gh-matches-${key}`;
  const input = withAttributes(element("input", ""), {
    type: "text", role: "combobox", placeholder: `${label}: search, or click the map`, maxlength: 200,
    autocomplete: "off", spellcheck: false, enterkeyhint: "search",
    "aria-label": label, "aria-controls": id, "aria-autocomplete": "list",
  });
  const list = withAttributes(element("ul", "gh-matches"), { id, role: "listbox", "aria-label": "Matches" });
  const searches = newestOnly();
  let matches = [], listedFor = null, active = 0, settled = "", isTyping = false, timer;

  function open(rows) {
    list.replaceChildren(...rows);
    list.hidden = !rows.length;
    input.setAttribute("aria-expanded", !list.hidden);
    input.removeAttribute("aria-activedescendant");
  }
  function close() {
    clearTimeout(timer);
    searches.drop();
    [matches, listedFor, isTyping] = [[], null, false];
    input.value = settled;
    open([]);
  }
  function take(match) {
    close();
    choose(match && { at: match.at, name: match.name });
  }
  function highlight(index) {
    active = (index + matches.length) % matches.length;
    [...list.children].forEach((row, each) => row.setAttribute("aria-selected", each === active));
    input.setAttribute("aria-activedescendant", list.children[active].id);
  }
  const say = (words) => open([withAttributes(element("li", "gh-no-match", words), { role: "alert" })]);

  function offer(found, text) {
    [matches, listedFor] = [found, text];
    if (!found.length) return say(`Nothing on this map is called “${text}”.`);
    open(found.map((match, index) => {
      const row = element("li", "", match.name ?? text, element("small", "", match.about));
      row.onclick = () => take(match);
      return withAttributes(row, { id: `${id}-${index}`, role: "option" });
    }));
    highlight(0);
  }

  function search(takesBest) {
    clearTimeout(timer);
    const text = input.value.trim();
    const at = readPoint(text);
    const find = async (signal) => (at ? [{ at, about: "latitude, longitude" }] : ask("find", { query: { q: text, limit: 7 }, signal }));
    if (!text) {
      searches.drop();
      matches = [];
      return takesBest ? take(null) : open([]);
    }
    searches.start(
      find,
      (found) => (takesBest && found.length ? take(found[0]) : offer(found, text)),
      (error) => {
        matches = [];
        say(error.message);
      },
    );
  }

  input.oninput = () => {
    isTyping = true;
    clearTimeout(timer);
    searches.drop();
    timer = setTimeout(search, 120);
  };
  input.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.isComposing) return;
    if (step && matches.length) highlight(active + step);
    else if (event.key === "Escape") close();
    else if (event.key !== "Enter" || !isTyping) return;
    else if (matches.length && listedFor === input.value.trim()) take(matches[active]);
    else search(true);
    event.preventDefault();
  };
  input.onfocus = () => input.select();
  input.onblur = close;
  list.onmousedown = (event) => event.preventDefault();  // the box keeps the focus, and so its list
  open([]);

  return {
    node: element("div", "gh-place", element("b", "", letter), input, list),
    show(place) {
      settled = place ? place.name || place.at.map((degrees) => degrees.toFixed(5)).join(", ") : "";
      if (!isTyping) input.value = settled;
    },
  };
}
