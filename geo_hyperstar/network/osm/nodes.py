"""The nodes that stop, hold up or direct traffic."""

from dataclasses import dataclass, field

from geo_hyperstar.network.osm import release_1
from geo_hyperstar.network.osm.access import SIZE_KEYS, Tags, access
from geo_hyperstar.network.schedules import Schedule
from geo_hyperstar.network.vehicle import CAR, Vehicle

CONTROL_KEYS = ("barrier", *SIZE_KEYS, *(f"{key}:physical" for key in SIZE_KEYS))
_GATES = {
    *("gate", "bump_gate", "hampshire_gate", "lift_gate", "sliding_gate", "swing_gate"),
    *("border_control", "checkpoint", "sally_port", "sliding_beam"),
}
_PASSABLE = {
    *_GATES,
    *("no", "arch", "cattle_grid", "entrance", "kerb", "height_restrictor", "speed_bump"),
    "toll_booth",
}


@dataclass
class Controls:
    """Node ids by what stands there."""

    vehicle: Vehicle = CAR
    barriers: dict[int, Schedule] = field(default_factory=dict)  # when each is shut
    # When each bars through trips, and whether it is private rather than for any local traffic.
    private_gates: dict[int, tuple[Schedule, bool]] = field(default_factory=dict)
    gates: list[int] = field(default_factory=list)
    toll_booths: list[int] = field(default_factory=list)
    toll_gantries: list[int] = field(default_factory=list)
    forward_signals: list[int] = field(default_factory=list)
    backward_signals: list[int] = field(default_factory=list)
    stop_signs: dict[int, str] = field(default_factory=dict)  # "forward", "backward", "all" or ""
    mini_roundabouts: list[int] = field(default_factory=list)
    exits: dict[int, str] = field(default_factory=dict)  # the number on the sign
    barriers_in_release_1: list[int] = field(default_factory=list)

    def add(self, node_id: int, tags: Tags) -> None:
        """Note a node, if its tags matter."""
        plain = {key: value.strip().lower() for key, value in tags.items()}
        if "barrier" in tags:
            self._add_barrier(node_id, plain)
            if release_1.stops_cars(plain):
                self.barriers_in_release_1.append(node_id)
        elif limits := {key: value for key, value in plain.items() if key.startswith(SIZE_KEYS)}:
            # A low bridge or a weak one may be mapped as a mere point on the road.
            self._add_barrier(node_id, limits | {"barrier": "no"})
        kind = tags.get("highway")
        if kind == "traffic_signals":
            facing = tags.get("traffic_signals:direction", tags.get("direction"))
            if facing != "backward":
                self.forward_signals.append(node_id)
            if facing != "forward":
                self.backward_signals.append(node_id)
        elif kind == "stop":
            facing = "all" if tags.get("stop") == "all" else tags.get("direction", "")
            self.stop_signs[node_id] = facing if facing in ("forward", "backward", "all") else ""
        elif kind == "mini_roundabout":
            self.mini_roundabouts.append(node_id)
        elif kind == "toll_gantry":
            self.toll_gantries.append(node_id)
        elif kind == "motorway_junction" and tags.get("ref"):
            self.exits[node_id] = tags["ref"]

    def _add_barrier(self, node_id: int, tags: Tags) -> None:
        kind = tags["barrier"]
        is_locked = tags.get("locked") == "yes"
        closed, local, is_private = access(
            tags, "", self.vehicle, set(), shut=kind not in _PASSABLE or is_locked
        )
        # Residents hold the key to a private gate, but nothing moves a private block of concrete.
        if is_private and kind not in _PASSABLE:
            closed |= local
        if closed:
            self.barriers[node_id] = closed
        elif local:
            self.private_gates[node_id] = local, is_private
        if kind in _GATES:
            self.gates.append(node_id)
        elif kind == "toll_booth":
            self.toll_booths.append(node_id)
