"""The bundled examples: three days at a made-up technical ceramics shop, with made-up prices."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime

from tsched.model import Instance, Job, Machine, Period
from tsched.model.time_zones import named_zone

_ZONE = "Europe/Berlin"
_START = datetime(2025, 5, 12, 6, tzinfo=named_zone(_ZONE))
_DAYS = ("Mon", "Tue", "Wed")

# EUR/MWh with grid fees, by the hour from Monday 06:00: a dull day, a sunny one, and a mixed one.
_PRICES = """
                        198 231 222 189 168 157 149 143 146 155 171 196 238 274 261 219 187 169
158 152 149 148 153 166 191 214 193 148 104  78  61  54  58  76 112 163 221 268 283 226 184 165
151 146 142 141 147 161 186 209 197 164 133 112  97  92  99 118 141 178 219 247 236 204
"""

# Order, firing programme, minutes, shelves, ready from, due by.
_Order = tuple[str, str, int, int, str | None, str | None]

# With the number of racks. Few enough kinds for the exact programme, so that a first run has nothing to compile.
_RACKS: tuple[tuple[int, _Order], ...] = (
    (5, ("Insulators", "bisque", 180, 5, None, None)),
    (2, ("Crucibles", "bisque", 225, 7, None, "Tue 14")),
    (4, ("Basins", "glaze", 270, 8, "Mon 10", None)),
    (1, ("Dishes", "glaze", 210, 4, None, "Mon 22")),
    (3, ("Wear tiles", "sinter", 330, 6, None, "Wed 18")),
    (1, ("Beakers", "decal", 105, 9, "Mon 12", "Tue 22")),
)
_ORDERS: tuple[_Order, ...] = (
    ("Insulators 4101", "bisque", 180, 5, None, "Mon 22"),
    ("Insulators 4102", "bisque", 180, 4, None, "Tue 14"),
    ("Crucibles 4105", "bisque", 210, 6, None, "Tue 22"),
    ("Crucibles 4106", "bisque", 210, 3, None, None),
    ("Tubes 4110", "bisque", 150, 4, None, "Mon 22"),
    ("Tubes 4111", "bisque", 150, 2, None, None),
    ("Basins 4114", "bisque", 240, 8, None, None),
    ("Basins 4115", "bisque", 240, 7, "Mon 14", None),
    ("Mortars 4118", "bisque", 165, 3, None, "Wed 14"),
    ("Funnels 4120", "bisque", 135, 2, "Mon 10", None),
    ("Setters 4123", "bisque", 195, 5, "Tue 06", None),
    ("Filter discs 4126", "bisque", 120, 3, "Tue 06", "Wed 14"),
    ("Bushings 4129", "bisque", 165, 4, "Tue 08", None),
    ("Insulators 3987", "glaze", 270, 6, None, "Tue 18"),
    ("Insulators 3988", "glaze", 270, 5, None, "Tue 18"),
    ("Basins 3992", "glaze", 300, 9, None, None),
    ("Basins 3993", "glaze", 300, 8, "Mon 12", None),
    ("Dishes 3996", "glaze", 225, 3, None, "Mon 22"),
    ("Dishes 3997", "glaze", 225, 4, None, "Tue 22"),
    ("Mortars 4001", "glaze", 240, 3, None, None),
    ("Funnels 4003", "glaze", 210, 2, None, "Tue 14"),
    ("Bushings 4006", "glaze", 255, 5, "Mon 14", "Wed 14"),
    ("Spot plates 4008", "glaze", 195, 2, "Tue 06", None),
    ("Fuse bodies 4011", "glaze", 210, 4, "Tue 06", None),
    ("Thread guides 4013", "glaze", 195, 3, None, None),
    ("Seal rings 4202", "sinter", 330, 3, None, "Tue 22"),
    ("Seal rings 4203", "sinter", 330, 2, None, None),
    ("Nozzles 4207", "sinter", 285, 2, None, "Wed 14"),
    ("Wear tiles 4210", "sinter", 360, 6, None, None),
    ("Wear tiles 4211", "sinter", 360, 5, "Mon 14", None),
    ("Plungers 4214", "sinter", 300, 4, "Tue 06", None),
    ("Dial plates 3950", "decal", 90, 2, None, "Mon 18"),
    ("Beakers 3954", "decal", 105, 3, None, "Tue 14"),
    ("Signs 3957", "decal", 75, 2, None, None),
    ("Dishes 3961", "decal", 90, 4, "Tue 06", None),
    ("Beakers 3964", "decal", 105, 3, "Tue 10", "Wed 18"),
)


def _minute(moment: str) -> int:
    day, hour = moment.split()
    return (24 * _DAYS.index(day) + int(hour) - _START.hour) * 60


def _job(order: _Order) -> Job:
    name, programme, minutes, shelves, ready, due = order
    return Job(name, minutes, shelves, programme, _minute(ready) if ready else 0, _minute(due) if due else None)


def _shop(jobs: Iterable[Job], kiln_count: int) -> Instance:
    """The kilns work two shifts, and the largest has a morning of maintenance."""
    nights = ((_minute("Mon 22"), _minute("Tue 06")), (_minute("Tue 22"), _minute("Wed 06")))
    service = (_minute("Wed 06"), _minute("Wed 11"))
    machines = (
        Machine("Shuttle kiln", 20, 160, idle_power=30, turn_on_energy=55, closed=(*nights, service)),
        Machine("Chamber kiln", 12, 105, idle_power=18, turn_on_energy=30, closed=nights),
        Machine("Fast-fire kiln", 6, 80, speed=1.25, idle_power=12, turn_on_energy=12, closed=nights),
    )
    periods = tuple(Period(60, int(price) / 1000) for price in _PRICES.split())
    return Instance("plant", tuple(jobs), machines[:kiln_count], periods, "min", _START, _ZONE, "EUR")


def kilns() -> Instance:
    """Return 16 racks of six orders, for two kilns."""
    racks = [(_job(order), number) for count, order in _RACKS for number in range(1, count + 1)]
    return _shop((replace(job, id=f"{job.id}#{number}") for job, number in racks), 2)


def busy_kilns() -> Instance:
    """Return 36 orders, all unlike, for three kilns."""
    return _shop(map(_job, _ORDERS), 3)
