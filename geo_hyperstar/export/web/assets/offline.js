// What Folium's markers and popups need from a server, for layers that users add.

function useMarkerImages(iconUrl, shadowUrl) {
  L.Icon.Default.imagePath = "";
  L.Icon.Default.prototype._getIconUrl = (name) => (name === "icon" ? iconUrl : shadowUrl);
}

// Folium calls jQuery only as $(html)[0] and $(document).ready(). The real one replaces this.
window.$ ??= (html) =>
  typeof html === "string"
    ? document.createRange().createContextualFragment(html).children
    : { ready: (action) => action() };
