"""The ways to combine one lag's tests. Kept free of heavy imports, so that the command starts quickly."""

from enum import StrEnum


class Combiner(StrEnum):
    Z_SIZE = "z-size"
    Z = "z"
    FISHER = "fisher"
    BONFERRONI = "bonferroni"
