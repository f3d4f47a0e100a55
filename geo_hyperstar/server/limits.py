"""How large a request may be, and how much work it may ask for. docs/server.md states these."""

BODY_BYTES = 1_000_000
URL_BYTES = 32_000
UPLOAD_S = 10
TEXT_LENGTH = 200

CHANGES = 25  # closures, and as many slowdowns
IDS_PER_CHANGE = 1000
ALTERNATIVES = 20
ROUTES = 10
WAYPOINTS = 25
MATCHES = 50
CLICK_M = 500  # from a click to its road

PLACES = 1000  # on each side of a matrix
PAIRS = 100_000
# Each origin searches the whole network, so a larger map allows fewer of them.
ORIGINS_TIMES_LINKS = 200_000_000

BANDS = 6
MINUTES = 120
LEAST_BUFFER_M, MOST_BUFFER_M = 20, 1000
