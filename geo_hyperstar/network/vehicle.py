"""The vehicle that a network is built for."""

from dataclasses import dataclass, fields

from geo_hyperstar.errors import GeoHyperstarError, one_of, positive_number

_HEAVY_T = 3.5
# Wide enough for any road vehicle, and narrow enough to catch feet, centimetres or kilograms.
_MOST = {"height_m": 8, "width_m": 7, "length_m": 100, "weight_t": 500, "top_speed_kph": 400}


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """A vehicle's size and top speed. The defaults are those of ``vehicle="truck"``.

    Over 3.5 t it is a lorry, bound by OpenStreetMap's `hgv` tags. Otherwise it is a car.

    Parameters
    ----------
    height_m, width_m, length_m
        Its size in metres.
    weight_t
        Its weight in tonnes, laden.
    top_speed_kph
        The most that it drives, whatever the limit.

    Examples
    --------
    >>> import geo_hyperstar as gh
    >>> print(gh.Vehicle(height_m=3.2, length_m=8, weight_t=7.5))
    truck of 7.5 t, 3.2 m high, 2.55 m wide and 8 m long, at up to 90 km/h
    """

    height_m: float = 4.0
    width_m: float = 2.55
    length_m: float = 16.5
    weight_t: float = 40.0
    top_speed_kph: float = 90.0

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            object.__setattr__(self, name, positive_number(getattr(self, name), name, _MOST[name]))
        if self.top_speed_kph < 1:
            raise GeoHyperstarError(f"top_speed_kph is {self.top_speed_kph:g}. Give 1 or more.")

    def __str__(self) -> str:
        if self == CAR:
            return "car"
        return (
            f"{'truck' if is_heavy(self) else 'car'} of {self.weight_t:g} t, {self.height_m:g} m"
            f" high, {self.width_m:g} m wide and {self.length_m:g} m long, at up to"
            f" {self.top_speed_kph:g} km/h"
        )


CAR = Vehicle(height_m=1.8, width_m=1.8, length_m=4.8, weight_t=2, top_speed_kph=400)
_NAMED = {"car": CAR, "truck": Vehicle()}


def is_heavy(vehicle: Vehicle) -> bool:
    """Tell whether a vehicle is a heavy goods vehicle."""
    return vehicle.weight_t > _HEAVY_T


def measures(vehicle: Vehicle) -> dict[str, float]:
    """Return what signs may limit, by OpenStreetMap's word, in metres and tonnes."""
    weight_t = vehicle.weight_t
    return {
        "height": vehicle.height_m,
        "width": vehicle.width_m,
        "length": vehicle.length_m,
        "weight": weight_t,
        "weightrating": weight_t,
        "axleload": min(weight_t / 2, max(10.0, weight_t / 6)),  # lorries add axles to stay at 10 t
    }


def checked_vehicle(vehicle: object) -> Vehicle:
    """Return the vehicle that a user names."""
    if isinstance(vehicle, Vehicle):
        return vehicle
    one_of(vehicle, "vehicle", _NAMED)
    return _NAMED[str(vehicle)]
