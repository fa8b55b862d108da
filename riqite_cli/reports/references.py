"""The works that a report's methods paragraph may cite."""

from riqite_cli import __version__

RIQITE = f"riqite {__version__}: limits for the individual effects in a randomized trial. Software and manual."
CAUGHEY = (
    "Caughey D, Dafoe A, Li X, Miratrix L (2023). Randomization inference beyond the sharp null: bounded null "
    "hypotheses and quantiles of individual treatment effects. Journal of the Royal Statistical Society B, 85, "
    "1471–1491."
)
CHEN_LI = (
    "Chen Z, Li X (2026). Enhanced inference for distributions and quantiles of individual treatment effects in "
    "various experiments. Journal of the American Statistical Association."
)
KIM = (
    "Kim D, Su Y, Bowers J, Li X. Randomization tests for distributions of individual treatment effects via combined "
    "rank statistics."
)
HAGEMANN = "Hagemann A (2023). Inference on quantile processes with a finite number of clusters."
CALLAWAY_LI = (
    "Callaway B, Li T (2019). Quantile treatment effects in difference in differences models with panel data. "
    "Quantitative Economics, 10."
)
ZHANG_ZHAO = "Zhang Y, Zhao Q (2022). Multiple conditional randomization tests."
ROSENBAUM = (
    "Rosenbaum PR (2001). Effects attributable to treatment: inference in experiments and observational studies with "
    "a discrete pivot. Biometrika, 88."
)
LI_SHENG_YU = "Li X, Sheng P, Yu Z (2025). Randomization inference with sample attrition. arXiv 2507.00795."
VILLE = "Ville J (1939). Étude critique de la notion de collectif. Gauthier-Villars."
