"""What `sensitivity` and `test --gamma` both say about hidden bias."""

from riqite_cli.engine.p_value import ComputedNull
from riqite_cli.engine.quantiles.diagnostics import Diagnostics
from riqite_cli.problems import Caution
from riqite_cli.reports.ranks.claims import Subject
from riqite_cli.reports.references import CHEN_LI
from riqite_cli.reports.wording import counted

METHODS = f"The tests allowed for the worst hidden bias in the matched sets, within a bound Γ ({CHEN_LI})."


def gamma_note(subject: Subject) -> str:
    return (
        f"Γ bounds how many times one {subject.words.unit}'s odds of treatment may be another's in its set; Γ = 1 is a "
        "randomized trial."
    )


def gamma_assumption(subject: Subject) -> str:
    return (
        f"Within a matched set, no {subject.words.unit}'s odds of treatment are more than Γ times another's, and the "
        "sets are independent. The data cannot tell what Γ is."
    )


def approximation_warnings(subject: Subject, diagnostics: Diagnostics) -> list[Caution]:
    if diagnostics.computed_null is ComputedNull.EXACT:
        return []
    message = "For sets larger than pairs the null is a normal approximation, so the guarantee is a large-sample one."
    if diagnostics.computed_null is ComputedNull.UPPER_BOUND:
        sets = counted(diagnostics.informative_sets or 0, "set")
        message = (
            f"These scores leave {sets} informative, of {subject.study.design.n_strata:,}, and too few carry weight "
            "for the large-sample normal approximation. A bound that holds for any number of sets was used instead, "
            "which may claim a little less."
        )
    return [Caution("large-sample", message)]
