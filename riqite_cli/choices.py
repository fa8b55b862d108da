"""The named choices that options offer. Kept free of heavy imports, so that `--help` is quick."""

from enum import StrEnum


class Alternative(StrEnum):
    """The side of the threshold on which a test looks for an effect."""

    GREATER = "greater"
    LESS = "less"
    TWO_SIDED = "two-sided"

    @property
    def signs(self) -> tuple[int, ...]:
        """What to multiply outcomes by to turn each side into a test for large effects."""
        return {"greater": (1,), "less": (-1,), "two-sided": (1, -1)}[self.value]


class Better(StrEnum):
    """Which end of the outcome's scale is good."""

    HIGHER = "higher"
    LOWER = "lower"

    @property
    def sign(self) -> int:
        """What to multiply outcomes by so that more is better."""
        return 1 if self is Better.HIGHER else -1


class Units(StrEnum):
    """Whose effects a rank test speaks of."""

    ALL = "all"
    TREATED = "treated"
    CONTROL = "control"


class Method(StrEnum):
    """How a rank test gets from one arm's effects to those of all units."""

    POOLED = "pooled"
    SINGLE_ARM = "single-arm"
    BERGER_BOOS = "berger-boos"
    DIRECT = "direct"


class Combine(StrEnum):
    """How the statistics of several scores become one test."""

    MIN_P = "min-p"
    MAX_Z = "max-z"
    WITHIN = "within"


class Combiner(StrEnum):
    """How a stepped-wedge trial's tests of one lag are made into one p-value."""

    Z_SIZE = "z-size"
    Z = "z"
    FISHER = "fisher"
    BONFERRONI = "bonferroni"


class Weights(StrEnum):
    """How the strata are weighted in a rank statistic."""

    SIZE = "size"
    DESIGN_FREE = "design-free"
    RAW = "raw"


class Solver(StrEnum):
    """What finds the choice of exempt units that is least favourable to a claim."""

    AUTO = "auto"
    DP = "dp"
    CP_SAT = "cp-sat"
    LP = "lp"


class Ties(StrEnum):
    """How a rank test orders outcomes that are equal."""

    RANDOM = "random"
    CONSERVATIVE = "conservative"


class Missing(StrEnum):
    """What is done with a unit whose outcome is lost."""

    WORST_CASE = "worst-case"
    DROP = "drop"
    ERROR = "error"
    TREATMENT_RETAINS = "treatment-retains"
    TREATMENT_LOSES = "treatment-loses"


class Ceiling(StrEnum):
    """What an upper limit is asked for."""

    HARM = "harm"
    BENEFIT = "benefit"


class PlannedAnalysis(StrEnum):
    """The command whose power is simulated."""

    BOUNDS = "bounds"
    BENEFIT = "benefit"


class DateOrder(StrEnum):
    """Whether a date such as 01/02/2016 puts the day or the month first."""

    DMY = "dmy"
    MDY = "mdy"
