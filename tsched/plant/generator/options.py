"""What may be asked of a random plant."""

from dataclasses import dataclass, replace
from typing import Any

from tsched.model import InputError
from tsched.model.errors import suggest
from tsched.model.instance import MAX_MACHINES

DAY, MOST_DAYS = 1440, 3_000
_RANGES = {
    "seed": (0, 2**63 - 1),
    "jobs": (1, 100_000),
    "machines": (1, MAX_MACHINES),
    "days": (1, MOST_DAYS),
    "price_minutes": (5, DAY),
    "families": (1, 10_000),
    "dates": (0, 1),
    "slack_hours": (0, 100_000),
    "shifts": (1, 3),
    "maintenance": (0, 10_000),
    "capacity": (1, 100_000),
    "max_size": (1, 100_000),
    "min_duration": (1, 100_000),
    "max_duration": (1, 100_000),
    "duration_step": (1, 100_000),
    "setup_minutes": (0, 100_000),
    "warm_up": (0, 100_000),
    "allowed": (0, 1),
    "max_hold": (0, 1),
    "after": (0, 1),
    "soft_dates": (0, 1),
    "limit": (0, 1),
    "peak_charge": (0, 1_000_000),
    "solar": (0, 100),
    "start_step": (0, DAY),
    **dict.fromkeys(("handling", "min_wait", "max_wait"), (0, 100_000)),
    **dict.fromkeys(("ranges", "ports", "unlike", "pickups", "hot", "optional"), (0, 1)),
}
# For each way of staffing, the moments at which somebody must be there. With "always" a machine is closed at night.
STAFF = {"always": (), "start_and_end": ("start", "end"), "start": ("start",), "timer": ()}
# The share of the machines that run the first steps of orders of two.
_FIRST_STEPS = 0.4
_HEATED = {"programmes": True, "warm_up": 45}
PRESETS: dict[str, dict[str, Any]] = {
    "ovens": {"setup_minutes": 45, "allowed": 0.6, "max_hold": 0.7, "soft_dates": 1},
    "power_limit": {**_HEATED, "limit": 0.5},
    "peak_charge": {**_HEATED, "peak_charge": 120, "solar": 1.5},
    "hardening": {**_HEATED, "staff": "start", "setup_minutes": 45, "allowed": 0.6, "after": 0.5, "soft_dates": 1},
    "heat_treater": {
        **_HEATED,
        **{"staff": "start", "start_step": 5, "handling": 15, "crew": True, "bath": True, "load_heat": True},
        **{"two_steps": True, "min_wait": 20, "max_wait": 240, "ranges": 1, "soft_dates": 1, "peak_charge": 120},
    },
}


@dataclass
class PlantOptions:
    """The keys under `instance.`; see docs/researcher/problems.md. A rule that is None is left to the `preset`."""

    seed: int = 0
    jobs: int = 60
    machines: int = 3
    days: int | None = None
    price_minutes: int = 60
    families: int = 3
    dates: float = 0.7
    slack_hours: float = 36
    shifts: int = 2
    maintenance: int = 1
    capacity: int = 20
    max_size: int = 8
    min_duration: int = 60
    max_duration: int = 240
    duration_step: int = 15
    waiting_costs: bool = True
    preset: str | None = None
    programmes: bool | None = None
    staff: str | None = None
    setup_minutes: int | None = None
    warm_up: int | None = None
    allowed: float | None = None
    max_hold: float | None = None
    after: float | None = None
    soft_dates: float | None = None
    limit: float | None = None
    peak_charge: float | None = None
    solar: float | None = None
    start_step: int | None = None
    handling: int | None = None
    two_steps: bool | None = None
    min_wait: int | None = None
    max_wait: int | None = None
    crew: bool | None = None
    bath: bool | None = None
    baskets: bool | None = None
    ranges: float | None = None
    ports: float | None = None
    unlike: float | None = None
    pickups: float | None = None
    load_heat: bool | None = None
    kept_hot: bool | None = None
    hot: float | None = None
    optional: float | None = None

    @property
    def first_machines(self) -> int:
        """How many machines run first steps. The others run only second ones."""
        return max(1, round(_FIRST_STEPS * self.machines)) if self.two_steps else self.machines

    def with_preset(self) -> "PlantOptions":
        """Return these options with the preset's value for each rule that is not given."""
        values = PRESETS.get(self.preset or "", {})
        return replace(self, **{key: value for key, value in values.items() if getattr(self, key) is None})

    def __post_init__(self) -> None:
        for key, known in (("preset", list(PRESETS)), ("staff", list(STAFF))):
            if (name := getattr(self, key)) is not None and name not in known:
                raise InputError(f"instance.{key} is {name!r}. {suggest(name, known)}")
        for key, (least, most) in _RANGES.items():
            value = getattr(self, key)
            if value is not None and not least <= value <= most:
                raise InputError(f"instance.{key} is {value}. Give a number from {least} to {most}.")
        for small, large in (("max_size", "capacity"), ("min_duration", "max_duration")):
            if getattr(self, small) > getattr(self, large):
                raise InputError(
                    f"instance.{small} is {getattr(self, small)}, above instance.{large} of {getattr(self, large)}. "
                    "Lower the one or raise the other."
                )
        if self.two_steps and min(self.jobs, self.machines) < 2:
            raise InputError(
                "Orders of two steps need two jobs and two machines. Raise instance.jobs or instance.machines."
            )
        if DAY % self.price_minutes:
            raise InputError(f"instance.price_minutes is {self.price_minutes}. Give a divisor of a day: 5, 15, 60 ...")
