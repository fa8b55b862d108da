"""The named choices that options offer. Kept free of heavy imports, so that `--help` is quick."""

from enum import StrEnum


class Alternative(StrEnum):
    GREATER = "greater"
    LESS = "less"
    TWO_SIDED = "two-sided"

    @property
    def signs(self) -> tuple[int, ...]:
        """What to multiply outcomes by to turn each side into a test for large effects."""
        return {"greater": (1,), "less": (-1,), "two-sided": (1, -1)}[self.value]


class Better(StrEnum):
    HIGHER = "higher"
    LOWER = "lower"

    @property
    def sign(self) -> int:
        """What to multiply outcomes by so that more is better."""
        return 1 if self is Better.HIGHER else -1


class Units(StrEnum):
    ALL = "all"
    TREATED = "treated"
    CONTROL = "control"


class Method(StrEnum):
    POOLED = "pooled"
    SINGLE_ARM = "single-arm"
    BERGER_BOOS = "berger-boos"
    DIRECT = "direct"


class Combine(StrEnum):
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
    SIZE = "size"
    DESIGN_FREE = "design-free"
    RAW = "raw"


class Solver(StrEnum):
    AUTO = "auto"
    DP = "dp"
    CP_SAT = "cp-sat"
    LP = "lp"


class Ties(StrEnum):
    RANDOM = "random"
    CONSERVATIVE = "conservative"


class Missing(StrEnum):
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
    BOUNDS = "bounds"
    BENEFIT = "benefit"


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"
