// Labels that give way to each other. They are laid out afresh whenever the view changes.

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children.filter((child) => child != null));
  return node;
}

function labeller(map) {
  const painters = [];
  const shown = L.layerGroup().addTo(map);
  const ruler = document.createElement("canvas").getContext("2d");
  ruler.font = `11px ${getComputedStyle(map.getContainer()).fontFamily}`;
  let taken = [];
  let view;

  // A label is treated as a row of discs, which suits any angle.
  function discs(point, { width, height = width, angle = 0 }) {
    const count = Math.max(1, Math.ceil(width / height));
    const along = L.point(Math.cos((angle * Math.PI) / 180), Math.sin((angle * Math.PI) / 180));
    return Array.from({ length: count }, (_, index) => {
      const offset = count > 1 ? (index / (count - 1) - 0.5) * (width - height) : 0;
      return [point.add(along.multiplyBy(offset)), height / 2];
    });
  }

  const labels = {
    textWidth: (text) => ruler.measureText(text).width,
    inView: (point) => view.contains(point),

    // Take the room for a label at a layer point, if it is free and in view.
    claim(point, shape) {
      const wanted = discs(point, shape);
      const isFree = wanted.every(
        ([centre, radius]) =>
          view.contains(centre) &&
          taken.every(([other, reach]) => centre.distanceTo(other) >= radius + reach),
      );
      if (isFree) taken.push(...wanted);
      return isFree;
    },

    texts: () => new Set(shown.getLayers().map((marker) => marker.options.icon.options.html.textContent)),

    reserve: (point, shape) => taken.push(...discs(point, shape)),

    show(point, node, { angle = 0, pane = "labels" } = {}) {
      node.style.transform = `translate(-50%, -50%) rotate(${angle}deg)`;
      const icon = L.divIcon({ html: node, className: "gh-label", iconSize: [0, 0] });
      const options = { icon, pane, interactive: false, keyboard: false };
      L.marker(map.layerPointToLatLng(point), options).addTo(shown);
    },

    // Painters that are added later choose their places first.
    add: (painter) => painters.unshift(painter),

    refresh() {
      const corner = map.containerPointToLayerPoint([0, 0]);
      view = L.bounds(corner.add([8, 8]), corner.add(map.getSize()).subtract([8, 8]));
      taken = [];
      shown.clearLayers();
      painters.forEach((painter) => painter());
    },
  };
  map.createPane("labels").style.zIndex = 450;
  map.on("moveend", labels.refresh);
  return labels;
}

// The angle at which text along a compass bearing is not upside down.
function readableAngle(bearing) {
  return (((bearing % 180) + 180) % 180) - 90;
}

// A point, then places around it to try for a label.
function around(point, across, down) {
  const steps = [[0, 0], [0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]];
  return steps.map(([x, y]) => point.add([x * across, y * down]));
}
