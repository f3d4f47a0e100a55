"""When the clocks jump over a profile's step, or back across it, the speed changes at the jump."""

import pytest

import geo_hyperstar as gh
from tests.toy_roads import toy_router

HALF_SPEED_FROM_0215 = gh.Profile({"default": {"speed_factor": {"00:00": 1.0, "02:15": 0.5}}})


# Each trip leaves 600 s before the jump, on a road that takes 900 s at full speed.
@pytest.mark.parametrize(
    ("timezone", "depart", "expected_s"),
    [
        # Forward from 02:00, to 03:00 or 02:30: the last 300 s are driven at half speed.
        ("Europe/Berlin", "2026-03-29T01:50", 600 + 2 * 300),
        ("America/New_York", "2026-03-08T01:50", 600 + 2 * 300),
        ("Australia/Lord_Howe", "2026-10-04T01:50", 600 + 2 * 300),
        # Back from 03:00 to 02:00: 300 s are covered at half speed, and the rest at full speed.
        ("Europe/Berlin", "2026-10-25T02:50+02:00", 600 + 600),
        ("Australia/Sydney", "2026-04-05T02:50+11:00", 600 + 600),
    ],
)
def test_the_speed_follows_the_clock_across_its_jump(timezone, depart, expected_s):
    router = toy_router([("a", "b", 900, 0)], profile=HALF_SPEED_FROM_0215, timezone=timezone)
    assert router.route("a", "b", depart=depart).fastest_s == pytest.approx(expected_s)
    matrix = router.matrix(["a"], ["b"], depart=depart)
    assert matrix.fastest_s.tolist() == pytest.approx([expected_s])
