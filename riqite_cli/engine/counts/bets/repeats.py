"""A guard against the luck of the sampled orders, where many assignments give the same sorted data.

They all get the same orders, so a lucky draw is repeated in each. If treatment changes nothing, the mean of the wealth
over all orders is at most 1 over the chance of these data. So where that chance exceeds alpha, only luck can reject.
"""

import numpy as np
from scipy.special import gammaln

from riqite_cli.engine.arrays import Ints
from riqite_cli.engine.counts.bets.units import Units


def log_chance_of_data(units: Units) -> float:
    """The log of the share of all assignments that only swap the arms of clusters which hold the same data."""
    kinds, treated = units.cluster_kinds, units.treated[units.first_units]
    alike = _log_ways(np.bincount(kinds), np.bincount(kinds, treated).astype(np.int64))
    return alike - _log_ways(units.stratum_clusters, units.stratum_treated)


def _log_ways(sizes: Ints, treated: Ints) -> float:
    return float((gammaln(sizes + 1) - gammaln(treated + 1) - gammaln(sizes - treated + 1)).sum())
