"""What every report on individual effects says about the data."""

from riqite_cli.choices import Missing
from riqite_cli.engine.design import Design
from riqite_cli.problems import Caution
from riqite_cli.reading.designs.trial import Study
from riqite_cli.reports.report import Json
from riqite_cli.reports.wording import counted, listed


def study_facts(study: Study, *, matched: bool = False) -> list[tuple[str, str]]:
    design, columns = study.trial.design, study.columns
    data = (
        f"{study.table.name}: {counted(design.n, 'unit')}, {design.n_treated:,} treated ({columns.treatment} "
        f"{listed(columns.treated)}) and {design.n - design.n_treated:,} control ({listed(columns.control)})"
    )
    if study.left_out:
        data += f"; {counted(sum(study.left_out.values()), 'row')} of {listed(sorted(study.left_out))} left out"
    outcome = columns.outcome + (f" less {columns.baseline}" if columns.baseline else "")
    losses = f"{study.lost_treated:,} treated and {study.lost_control:,} control outcomes lost"
    if not study.n_lost:
        losses = "none lost"
    elif columns.missing is Missing.DROP:
        losses += ", and their units dropped"
    else:
        losses += ", and ranked against the claim (worst case)"
    return [("Data", data), ("Design", _design_fact(study, matched)), ("Outcome", f"{outcome}; {losses}")]


def _design_fact(study: Study, matched: bool) -> str:
    design = study.trial.design
    if design.n_strata == 1:
        return "completely randomized, no strata"
    smallest, largest = design.shapes[0].size, design.shapes[-1].size
    sizes = f"{smallest:,} units each" if smallest == largest else f"{smallest:,} to {largest:,} units"
    kind = f"{design.n_strata:,} matched sets" if matched else f"randomized within {design.n_strata:,} strata"
    return f"{kind} of {' × '.join(study.columns.strata or ())} ({sizes})"


def describe_design(design: Design) -> Json:
    return {
        "n": design.n,
        "n_treated": design.n_treated,
        "n_control": design.n - design.n_treated,
        "n_strata": design.n_strata,
    }


def study_design(study: Study) -> Json:
    return describe_design(study.trial.design) | {
        "n_missing": study.n_lost,
        "n_missing_treated": study.lost_treated,
        "n_missing_control": study.lost_control,
        "n_left_out": sum(study.left_out.values()),
    }


def study_settings(study: Study, reading: Json) -> Json:
    columns = study.columns
    return {
        "treatment": columns.treatment,
        "outcome": columns.outcome,
        "stratum": columns.strata,
        "treated": columns.treated,
        "control": columns.control,
        "baseline": columns.baseline,
        "missing": columns.missing,
        **reading,
    }


def study_warnings(study: Study) -> list[Caution]:
    warnings = list(study.cautions)
    if study.n_lost and study.columns.missing is Missing.DROP:
        message = (
            f"{counted(study.n_lost, 'unit')} with no outcome dropped. The claim is about the rest, and holds only "
            "if the same units would have been lost in either arm."
        )
        warnings.append(Caution("missing-dropped", message))
    elif study.n_lost:
        message = (
            f"{counted(study.n_lost, 'lost outcome')} ranked against the claim. It holds whatever caused the "
            "loss, but is weaker for it."
        )
        warnings.append(Caution("missing-worst-case", message))
    if study.trial.is_constant:
        place = " within each stratum" * (study.trial.design.n_strata > 1)
        message = f"Every outcome is the same{place}, so ties are counted against the claim."
        warnings.append(Caution("constant-outcome", message))
    return list(dict.fromkeys(warnings))
