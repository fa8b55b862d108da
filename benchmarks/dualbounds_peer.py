"""A floor on the share who benefit by `dualbounds` 2.0.0, which holds only in large samples. It is a peer in speed.

Run it in a Python that has that package: python benchmarks/dualbounds_peer.py FILE TREATMENT OUTCOME COVARIATE...
"""

import sys

import numpy as np
import pandas as pd
from dualbounds.generic import DualBounds


def main(file, treatment, outcome, *covariates):
    trial = pd.read_csv(file).dropna(subset=[outcome])
    bounds = DualBounds(
        f=lambda y0, y1, x: y1 > y0,
        outcome=trial[outcome],
        treatment=trial[treatment],
        covariates=trial[list(covariates)],
        propensities=np.full(len(trial), trial[treatment].mean()),
        outcome_model="ridge",
    )
    # Its interval is two-sided, so the lower end is a limit at 0.05.
    print(bounds.fit(alpha=0.1, verbose=False).results())


if __name__ == "__main__":
    main(*sys.argv[1:])
