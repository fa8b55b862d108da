"""A count from bets on each unit's arm, which may use covariates, strata and clusters. docs/bets.md has the proof.

`analysis` serves a finished trial, and `running` one that is looked at as it grows. The guarantee rests on those two,
and on `units`, `orders`, `stakes`, `course`, `rules`, `wealth`, `allowance`, `comparisons` and `repeats`. `forecast`
and the modules under it learn where to bet: a fault there costs power, never validity, since they see only a `Past`.
"""
