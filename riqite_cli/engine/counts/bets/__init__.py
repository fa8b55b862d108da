"""A count from bets on each unit's arm, which may use covariates, strata and clusters.

docs/proofs/bets.md has the argument. `analysis` serves a finished trial, and `running` one that is looked at as it
grows. The guarantee rests on those two, and on `units`, `orders`, `stakes`, `course`, `rules`, `wealth`, `allowance`
and `comparisons`. `forecast` and the modules that it imports learn where to bet. They see only earlier units, so a
fault there costs power, never validity.
"""
