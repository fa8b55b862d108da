"""`monitor`, looked at after every step: a trial is in error if any look counts more than had benefited by then.

The populations are worst cases: some units gain a lot and the rest not at all. Both their share and the outcomes
drift as enrolment goes on.
"""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from benchmarks.validity.frame import Row
from riqite_cli.engine.counts.direct import direct_count
from riqite_cli.engine.counts.gap import Cuts
from riqite_cli.engine.covariates import Covariates
from riqite_cli.engine.design import Design, IndependentChances, PermutedBlocks
from riqite_cli.engine.monitor.counts import counts_by_step
from riqite_cli.engine.monitor.enrolment import Enrolment

ALPHA = 0.1
UNITS = 240
SITES = 5
A_DAY = 40
TIME = np.linspace(0, 1, UNITS)
ONE_BY_ONE = np.arange(UNITS)
EVERYONE = np.ones(UNITS, bool)


def population(rng, scenario):
    """Outcomes without treatment, the gains, and a covariate."""
    covariate, luck = rng.normal(size=UNITS), rng.random(UNITS)
    noise = covariate + rng.normal(size=UNITS)
    if scenario == "rare events":
        return 1.0 * (luck < 0.1 * TIME), np.zeros(UNITS), covariate
    if scenario in ("drift", "nobody gains"):
        return noise + 3 * TIME, 100 * (luck < 0.4 * (1 - TIME)) * (scenario == "drift"), covariate
    # Outcomes climb faster than the rules can follow, which a design that is wrongly taken turns into a false claim.
    # The first units gain, to teach the rules to bet; rows that are sorted by arm teach them with no gain at all.
    return noise / 4 + 30 * TIME**2, 2.0 * (TIME < 0.1) * (scenario != "days sorted by arm"), covariate


def coin(rng, chance=0.5):
    chance = np.broadcast_to(chance, UNITS)
    return Enrolment(ONE_BY_ONE, EVERYONE, Design.of(rng.random(UNITS) < chance, mechanism=IndependentChances(chance)))


def third_arm_left_out(rng):
    arm = rng.integers(3, size=UNITS)
    return Enrolment(ONE_BY_ONE, arm < 2, Design.of(arm == 1, mechanism=IndependentChances(np.full(UNITS, 0.5))))


def interleaved_blocks(rng, site, arms):
    arm, block = np.empty(UNITS, int), np.empty(UNITS, int)
    for own in range(SITES):
        place = np.arange((site == own).sum())
        arm[site == own] = rng.permuted(np.tile(arms, (len(place), 1)), axis=1).ravel()[place]
        block[site == own] = place // len(arms) * SITES + own
    block = np.unique(block, return_inverse=True)[1]
    return Enrolment(
        ONE_BY_ONE, arm < 2, Design.of(arm == 1, mechanism=PermutedBlocks(block, np.full(block.max() + 1, len(arms))))
    )


def assignments(rng, scenario):
    """Each is the units in the file's order, and their enrolment in that order."""
    site = rng.integers(SITES, size=UNITS)
    draw = {
        "drifting chances": partial(coin, chance=0.2 + 0.6 * TIME),
        "interleaved blocks": partial(interleaved_blocks, site=site, arms=[0, 0, 1, 1]),
        "third arm": third_arm_left_out,
        "third arm in blocks": partial(interleaved_blocks, site=site, arms=[0, 0, 1, 1, 2, 2]),
    }.get(scenario, coin)
    while True:
        enrolment, rows = draw(rng), ONE_BY_ONE
        if scenario == "days sorted by arm":
            rows = np.lexsort((~enrolment.design.treated, ONE_BY_ONE // A_DAY))
            enrolment = Enrolment(
                ONE_BY_ONE // A_DAY,
                EVERYONE,
                Design.of(enrolment.design.treated[rows], mechanism=enrolment.design.mechanism),
            )
        yield rows, enrolment


def errors(rng, scenario, count):
    control, gains, covariate = population(rng, scenario)
    for rows, enrolment in assignments(rng, scenario):
        values = control[rows] + gains[rows] * enrolment.design.treated
        benefited = np.bincount(enrolment.step, (gains[rows] > 0) & enrolment.compared).cumsum()
        yield any(
            shown > true for shown, true in zip(count(enrolment, values, covariate[rows]), benefited, strict=True)
        )


def monitor(enrolment, values, covariate):
    covariates = Covariates(covariate[:, None], np.zeros((UNITS, 0), np.int64))
    return counts_by_step(enrolment, enrolment.n_steps, values, covariates=covariates, alpha=ALPHA)


def with_a_step_for_each_row(enrolment, values, covariate):
    return monitor(replace(enrolment, step=ONE_BY_ONE), values, covariate)[A_DAY - 1 :: A_DAY]


def with_the_chance_among_all_arms(enrolment, values, covariate):
    return monitor(
        replace(enrolment, design=replace(enrolment.design, mechanism=IndependentChances(np.full(UNITS, 1 / 3)))),
        values,
        covariate,
    )


def one_look_test_rerun(enrolment, values, covariate):
    for n in range(1, UNITS + 1):
        treated = enrolment.design.treated[:n]
        yield direct_count(Cuts.of(values[:n], treated), Fraction(str(ALPHA))).count if 0 < treated.sum() < n else 0


SCENARIOS = (
    "drift",
    "nobody gains",
    "rare events",
    "drifting chances",
    "days sorted by arm",
    "interleaved blocks",
    "third arm",
    "third arm in blocks",
)
ROWS = [
    Row(
        "`monitor`, any look",
        partial(errors, count=monitor),
        SCENARIOS,
        ALPHA,
        trials=240,
        quick=("days sorted by arm", "third arm in blocks"),
        quick_trials=50,
    ),
    *(
        Row(name, partial(errors, count=count), (scenario,), ALPHA, trials=40, must_trip=True)
        for name, count, scenario in (
            ("`direct`, rerun at every look", one_look_test_rerun, "nobody gains"),
            ("`monitor`, each row a step", with_a_step_for_each_row, "days sorted by arm"),
            ("`monitor`, a chance of 1/3", with_the_chance_among_all_arms, "third arm"),
        )
    ),
]
