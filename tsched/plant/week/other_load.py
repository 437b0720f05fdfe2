"""What the rest of a site costs. No plan changes that, but another contract does."""

import numpy as np

from tsched.model import Instance


def other_load_cost(instance: Instance) -> float:
    """Return what the site's other load costs in energy, less what its surplus earns."""
    if not (site := instance.site):
        return 0.0
    edges = np.arange(0, instance.horizon + 1, site.interval)
    paid = np.interp(edges, instance.edges, np.append(0, np.cumsum(instance.prices * np.diff(instance.edges))))
    load = site.series("base_load", instance.horizon) * (edges[:-1] >= instance.handover.start)
    worth = np.where(load > 0, np.diff(paid), site.series("export_price", instance.horizon) * site.interval)
    return float(f"{load @ worth * instance.energy_per_unit:.13g}")
