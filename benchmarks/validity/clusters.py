"""`clusters`: whether a one-sided test at 0.05 rejects a true hypothesis. Only the assignment varies."""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product
from statistics import NormalDist

import numpy as np

from benchmarks.validity.frame import Row
from riqite_cli.choices import Alternative
from riqite_cli.engine.clusters.analysis import ClusterTest, analyse_clusters
from riqite_cli.engine.clusters.trial import DECILES, ClusterArm, ClusterQuestion, ClusterTrial, Estimator, Mode
from riqite_cli.engine.p_value import as_fraction

# Few draws, for speed. The check for unequal arms is exact with any number.
QUESTION = ClusterQuestion(draws=399, pairings=50)
SIZES = ((19, 99), (19, 39), (49, 499), (10, 100))
SHAPES = {"normal": lambda normal: normal, "lognormal": np.exp}
# The treated and the control outcome, each as a function of one normal score.
UNLIKE = {
    "sd 4 against 1": (lambda normal: 4 * normal, lambda normal: normal),
    "lognormal, scale 4 against 1": (lambda normal: 4 * np.exp(normal), np.exp),
    "lognormal against normal": (np.exp, lambda normal: normal),
}
COUNTS = (10, 20, 40)
# The sd of a cluster's own level, where clusters are treated whole.
CLUSTER_EFFECT = 0.1


def sample(outcomes, covariates=None, **more):
    outcomes = outcomes.reshape(len(outcomes), -1)
    return ClusterArm("", outcomes, np.zeros((len(outcomes), 0)) if covariates is None else covariates, **more)


def rejections(trial, question=QUESTION, signs=(1,)):
    """`reject` of the one-sided test on each side. The dearer of its two p-values is found only if it matters."""
    if signs != (1,):
        question = replace(question, alternative=Alternative.TWO_SIDED)
    test, alpha, rejected = ClusterTest(trial, question), as_fraction(question.alpha), np.ones(len(signs), bool)
    stages = [test.published, test.after_bias]
    for stage in stages if trial.estimator is Estimator.DIFFERENCE else stages[::-1]:
        if rejected.any() and (p_values := stage()):
            rejected &= [p_values[sign] <= alpha for sign in signs]
    return rejected


def trials(rng, mode, estimator, sizes, shape, count):
    """`count` comparisons of two arms. Each one's units are fixed, and dealt to its arms afresh in every trial."""
    noise = SHAPES[shape](rng.normal(size=(count, sum(sizes), 3 if estimator is Estimator.PANEL else 1)))
    own = rng.normal(size=(count, sum(sizes), 1))
    outcomes = noise + own * (estimator is not Estimator.DIFFERENCE)
    covariates = own[:, :, : estimator is Estimator.REGRESSION]
    levels = CLUSTER_EFFECT * rng.normal(size=(count, 2, outcomes.shape[2])) * (mode is not Mode.WITHIN)
    while True:
        arms = [], []
        for index in range(count):
            dealt = np.split(rng.permutation(sum(sizes)), sizes[:1])
            for arm, units, level in zip(arms, dealt, rng.permutation(levels[index]), strict=True):
                arm.append(sample(outcomes[index, units] + level, covariates[index, units]))
        yield ClusterTrial(mode, *map(tuple, arms))


def grid_errors(sizes, shape, rng, scenario):
    count, way = scenario.split(", ")
    sizes = sizes if way == "fewer treated" else sizes[::-1]
    return (rejections(each)[0] for each in trials(rng, Mode.WITHIN, Estimator.DIFFERENCE, sizes, shape, int(count)))


def harsh_trials(rng, mode=Mode.WITHIN, estimator=Estimator.DIFFERENCE, sizes=(100, 10)):
    """Where the published test errs most."""
    return trials(rng, mode, estimator, sizes, "lognormal", 10)


def published_errors(rng, scenario):
    return (ClusterTest(each, QUESTION).published()[1] <= QUESTION.alpha for each in harsh_trials(rng))


def dose_errors(rng, scenario):
    """Skewed doses and skewed outcomes."""
    outcomes, doses = rng.lognormal(size=(2, 10, 40))
    doses = -doses
    while True:
        arms = [
            [sample(own[units], doses=dealt[units]) for units in (dealt > dealt.mean(), dealt <= dealt.mean())]
            for own, dealt in zip(outcomes, rng.permuted(doses, axis=1), strict=True)
        ]
        yield rejections(ClusterTrial(Mode.WITHIN, *zip(*arms, strict=True)))[0]


def varying_errors(sizes, rng, scenario):
    """Treatment doubles a lognormal outcome, and the hypothesis is that curve of effects."""
    from scipy.special import ndtri

    question = replace(QUESTION, quantile_thresholds=tuple(np.exp(ndtri(np.array(DECILES, dtype=float)))))
    # The clusters are drawn afresh: the hypothesis is about their distribution, which no fixed sample has exactly.
    while True:
        arms = (
            [sample(times * rng.lognormal(size=n)) for _ in range(20)] for times, n in zip((2, 1), sizes, strict=True)
        )
        yield rejections(ClusterTrial(Mode.WITHIN, *map(tuple, arms)), question)[0]


def loss_errors(worst_case, rng, scenario):
    """Treatment hides the two worst outcomes of every arm of 30."""
    for trial in trials(rng, Mode.WITHIN, Estimator.DIFFERENCE, (30, 30), "normal", 10):
        seen = [np.sort(each.outcomes[:, 0])[2:] for each in trial.treated]
        if worst_case:
            treated = [sample(each, ends=np.array([[-np.inf] * 2 + [*each], [*each] + [np.inf] * 2])) for each in seen]
            control = [replace(each, ends=each.sorted_ends) for each in trial.control]
        else:
            treated, control = map(sample, seen), trial.control
        yield rejections(ClusterTrial(Mode.WITHIN, tuple(treated), tuple(control)))[0]


def pairing_errors(question, sign, rng, scenario):
    """Twelve of 46 clusters are treated, and their levels differ widely."""
    clusters = [sample(rng.normal(level, 0.1, 10)) for level in rng.normal(size=46)]
    while True:
        dealt = [clusters[index] for index in rng.permutation(46)]
        trial = ClusterTrial(Mode.BETWEEN, tuple(dealt[:12]), tuple(dealt[12:]))
        yield rejections(trial, question, (sign,))[0]


def unlike_trials(rng, mode, estimator, sizes, arms, quantile, count):
    """The arms' outcomes agree at `quantile`, and differ in spread or skew. A panel's differ in its last period.

    The clusters are drawn afresh: the hypothesis is about their distribution, which no fixed sample has exactly.
    """
    score, untreated = NormalDist().inv_cdf(float(quantile)), UNLIKE[arms][1]

    def arm(size, shape):
        own, *noise = rng.normal(size=(4, size))
        if estimator is Estimator.PANEL:
            normal = (own + np.array(noise)) / np.sqrt(2)
            before = untreated(normal[:2]) - untreated(score)
            return sample(np.column_stack([*before, shape(normal[2]) - shape(score)]))
        outcomes = shape(noise[0]) - shape(score)
        return sample(outcomes + own, own[:, None]) if estimator is Estimator.REGRESSION else sample(outcomes)

    while True:
        both = (tuple(arm(size, shape) for _ in range(count)) for size, shape in zip(sizes, UNLIKE[arms], strict=True))
        yield ClusterTrial(mode, *both)


def unlike_errors(arms, rng, scenario, estimator=Estimator.DIFFERENCE):
    """A scenario is the size of each arm in 40 clusters, the one quantile, and the side."""
    size, quantile, side = scenario.split(", ")
    question = replace(QUESTION, quantiles=(Fraction(quantile),), alternative=Alternative(side))
    for trial in unlike_trials(rng, Mode.WITHIN, estimator, [int(size)] * 2, arms, Fraction(quantile), 40):
        yield analyse_clusters(trial, question).reject


def equal_panel_errors(rng, scenario):
    """A scenario is the number of clusters, and the size of each arm."""
    count, size = map(int, scenario.split(" of "))
    panels = trials(rng, Mode.WITHIN, Estimator.PANEL, (size, size), "lognormal", count)
    return (rejections(each)[0] for each in panels)


def mode_errors(mode, rng, scenario):
    return (rejections(each)[0] for each in harsh_trials(rng, mode, Estimator(f"quantile-{scenario}"), (30, 10)))


_row = partial(Row, alpha=QUESTION.alpha)
_WAYS = tuple(f"{count}, {way} treated" for way in ("fewer", "more") for count in COUNTS)
_ONE_QUANTILE = ("20, 0.5, less", "21, 0.5, greater", "20, 0.1, greater", "20, 0.9, less")
ROWS = [
    *(
        _row(
            f"{sizes[0]} against {sizes[1]}, {shape}",
            partial(grid_errors, sizes, shape),
            _WAYS,
            quick=("20, fewer treated",) * (sizes == SIZES[0] and shape == "lognormal"),
            at_most=0.069,
        )
        for sizes, shape in product(SIZES, SHAPES)
    ),
    *(
        _row(f"`{mode}`, 30 against 10", partial(mode_errors, mode), ("difference", "regression", "did"), trials=250)
        for mode in Mode
    ),
    *(
        _row(f"equal arms, {arms}", partial(unlike_errors, arms), _ONE_QUANTILE, quick=_ONE_QUANTILE[:1], at_most=0.075)
        for arms in UNLIKE
    ),
    _row("equal arms, a lognormal panel", equal_panel_errors, ("40 of 20", "10 of 80"), at_most=0.075),
    _row("the published test alone", published_errors, trials=200, quick=("error rate",), must_trip=True),
    _row("`--dose`", dose_errors, trials=400, quick=("error rate",), quick_trials=60),
    _row("`--quantile-thresholds`, 20 against 20", partial(varying_errors, (20, 20)), trials=400),
    _row("`--quantile-thresholds`, 100 against 10", partial(varying_errors, (100, 10)), trials=400),
    _row("`--quantile-thresholds`, 19 against 39", partial(varying_errors, (19, 39)), trials=300),
    _row("`--missing worst-case`", partial(loss_errors, True), trials=400, quick=("error rate",)),
    _row("`--missing drop`, lost by arm", partial(loss_errors, False), trials=200, must_trip=True),
    _row("`--pairings 2`", partial(pairing_errors, replace(QUESTION, pairings=2), 1)),
]
