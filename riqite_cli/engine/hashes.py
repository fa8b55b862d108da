"""Hashes of whole arrays, which are the same on every machine and in every release.

They seed the bets and fill `monitor`'s checkpoints, so a change here would change counts and stored reports.
"""

import numpy as np
from numpy.typing import NDArray

Hashes = NDArray[np.uint64]


def scrambled(words: Hashes) -> Hashes:
    """Scramble each word with the output function of SplitMix64."""
    words = words + np.uint64(0x9E3779B97F4A7C15)
    words = (words ^ (words >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ (words >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return words ^ (words >> np.uint64(31))
