"""The works that a methods paragraph may cite. A page lists those that its paragraph does cite."""

from riqite_cli import __version__

RIQITE = f"riqite {__version__}"
CAUGHEY = "Caughey et al., 2023"
CHEN_LI = "Chen and Li, 2026"
KIM = "Kim et al."
HAGEMANN = "Hagemann, 2023"
CALLAWAY_LI = "Callaway and Li, 2019"
ZHANG_ZHAO = "Zhang and Zhao, 2022"
ROSENBAUM = "Rosenbaum, 2001"
LI_SHENG_YU = "Li, Sheng and Yu, 2025"
VILLE = "Ville, 1939"

_WORKS = {
    RIQITE: f"{RIQITE}: limits for the individual effects in a randomized trial. Software and manual.",
    CAUGHEY: "Caughey D, Dafoe A, Li X, Miratrix L (2023). Randomization inference beyond the sharp null: bounded "
    "null hypotheses and quantiles of individual treatment effects. Journal of the Royal Statistical Society "
    "B, 85, 1471–1491.",
    CHEN_LI: "Chen Z, Li X (2026). Enhanced inference for distributions and quantiles of individual treatment effects "
    "in various experiments. Journal of the American Statistical Association.",
    KIM: "Kim D, Su Y, Bowers J, Li X. Randomization tests for distributions of individual treatment effects via "
    "combined rank statistics.",
    HAGEMANN: "Hagemann A (2023). Inference on quantile processes with a finite number of clusters.",
    CALLAWAY_LI: "Callaway B, Li T (2019). Quantile treatment effects in difference in differences models with panel "
    "data. Quantitative Economics, 10.",
    ZHANG_ZHAO: "Zhang Y, Zhao Q (2022). Multiple conditional randomization tests.",
    ROSENBAUM: "Rosenbaum PR (2001). Effects attributable to treatment: inference in experiments and observational "
    "studies with a discrete pivot. Biometrika, 88.",
    LI_SHENG_YU: "Li X, Sheng P, Yu Z (2025). Randomization inference with sample attrition. arXiv 2507.00795.",
    VILLE: "Ville J (1939). Étude critique de la notion de collectif. Gauthier-Villars.",
}
SOFTWARE_USED = f"The analysis used {RIQITE}."


def cited_in(methods: str) -> list[str]:
    """The full references of the works that a methods paragraph cites."""
    return sorted((work for citation, work in _WORKS.items() if citation in methods), key=str.casefold)
