"""The kinds of array into which rules are translated, and what each engine does with them.

An engine's word on a kind is about the arrays that the kind has today. So a rule that needs a new array gets a new
kind, which every engine refuses until it says otherwise. That matters most for a rule that can lower a cost: a bound
that had never heard of it would be false.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from enum import Enum

from tsched.model import Feature


class Kind(Enum):
    """Each value names the fields of the compiled records that make up the kind."""

    CONTENTS = ("family", "sizes", "capacities", "duration", "max_duration", "allowed", "holds", "speed")
    RANGES = ("lows", "highs")
    MACHINE_DURATIONS = ("durations",)
    OPTIONAL_JOBS = ("skip_cost",)
    PHASES = ("curves", "curve_of", "heating", "hold_rate", "cooling")
    LOAD_HEAT = ("energy_per_size",)
    KEPT_HOT = ("waiting_rate",)
    TIMES = (
        *("release", "deadline", "due", "late_fee", "late_cost", "now", "pins"),
        *("hours", "unstaffed", "staffed_start", "staffed_end", "step"),
    )
    HANDLING = ("loading", "unloading", "pickup")
    TRANSITIONS = (
        *("state_of", "first_state", "setup_times", "setup_costs"),
        *("idle_rate", "turn_on_energy", "warm_up", "is_cold", "idling_margin"),
    )
    HOT_START = ("is_hot",)
    LINKS = ("earlier", "later", "min_lag")
    MAX_LAGS = ("max_lag",)
    PROFILES = ("meter", "interval", "unit", "base", "capacity", "discount", "peaks")
    RESOURCES = ("resources", "price", "uses", "chooses_handling")


# The kinds that each rule is translated into. No engine takes a rule that is missing here.
KINDS_OF: dict[Feature, set[Kind]] = {
    Feature.PROGRAMMES: {Kind.PHASES},
    Feature.STAFF: {Kind.TIMES},
    Feature.SETUPS: {Kind.TRANSITIONS},
    Feature.ALLOWED_MACHINES: {Kind.CONTENTS},
    Feature.MAX_DURATION: {Kind.CONTENTS},
    Feature.AFTER: {Kind.LINKS},
    Feature.LATENESS: {Kind.TIMES},
    Feature.WARM_UP: {Kind.TRANSITIONS},
    Feature.FIXED: {Kind.TIMES, Kind.TRANSITIONS},
    Feature.SITE: {Kind.PROFILES, Kind.TRANSITIONS},
    Feature.SITE_LIMIT: {Kind.PROFILES},
    Feature.OWN_POWER: {Kind.PROFILES},
    Feature.PEAK_CHARGES: {Kind.PROFILES},
    Feature.MIN_WAIT: {Kind.LINKS},
    Feature.START_STEP: {Kind.TIMES},
    Feature.SIZES: {Kind.CONTENTS},
    Feature.MAX_WAIT: {Kind.LINKS, Kind.MAX_LAGS},
    Feature.RANGES: {Kind.RANGES},
    Feature.MACHINE_DURATIONS: {Kind.MACHINE_DURATIONS},
    Feature.HANDLING: {Kind.HANDLING},
    Feature.LOAD_HEAT: {Kind.LOAD_HEAT},
    Feature.KEPT_HOT: {Kind.KEPT_HOT},
    Feature.RESOURCES: {Kind.RESOURCES},
    Feature.HOT_START: {Kind.HOT_START},
    Feature.OPTIONAL_JOBS: {Kind.OPTIONAL_JOBS},
}


@dataclass(frozen=True)
class Coverage:
    """What an engine does with each kind. It refuses every kind that it does not name.

    Parameters
    ----------
    keeps
        The kinds that it keeps exactly.
    relaxes
        The kinds of which it drops or loosens a part, each with the reason why what it proves still holds.
    """

    keeps: Collection[Kind] = ()
    relaxes: Mapping[Kind, str] = field(default_factory=dict)

    @property
    def features(self) -> frozenset[Feature]:
        """The rules that it may be given."""
        return frozenset(feature for feature, kinds in KINDS_OF.items() if kinds <= {*self.keeps, *self.relaxes})
