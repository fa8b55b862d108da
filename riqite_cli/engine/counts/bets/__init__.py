"""A count from bets on each unit's arm, which may use covariates, strata and clusters. docs/bets.md has the proof.

The guarantee rests on `orders`, `course`, `rules` and `wealth`. The other modules learn where to bet: a fault there
costs power, never validity, so long as they see only what `course` hands them.
"""
