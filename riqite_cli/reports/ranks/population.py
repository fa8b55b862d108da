"""Which population a claim is about, where the units stand for more than themselves."""

from riqite_cli.engine.quantiles.bounds import Question
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.procedure import units_spoken_of
from riqite_cli.problems import Caution
from riqite_cli.reading.cells import folded
from riqite_cli.reading.options.rows import condition_texts
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.wording import listed, of_arm


def restriction(study: Study) -> str:
    """Words to follow "the population". Choosing arms does not narrow it, since a population has none."""
    arms = folded(study.assignment.treatment) if study.assignment.chosen_by_arm else None
    conditions = condition_texts(each for each in study.units.selection.where_conditions if folded(each.column) != arms)
    return f" with {listed(conditions)}" if conditions else ""


def population_assumptions(study: Study, analysis: Analysis, question: Question) -> list[str]:
    if question.population is None:
        return []
    sample = f"{units_spoken_of(study.design.sizes, analysis.units):,} {of_arm(analysis.units, study.unit_name)}"
    size = "an infinite population" if question.population == "infinite" else f"a population of {question.population:,}"
    text = f"This assumes that the {sample} were sampled at random from {size}{restriction(study)}."
    if study.assignment.chosen_by_arm:
        text += " That is the population from which all arms, those left out too, were drawn."
    return [text]


def population_warnings(study: Study, question: Question) -> list[Caution]:
    if question.population is None:
        return []
    warnings = []
    if narrowed := restriction(study):
        message = f"--where left rows out, so the claim is about that part of the population{narrowed} alone."
        if question.population != "infinite":
            message += f" --population {question.population} must be the size of that part, not of the whole."
        warnings.append(Caution("population-restricted", message))
    if study.assignment.chosen_by_arm and study.design.n_strata > 1:
        message = (
            f"Other arms were left out, in the same share from every stratum of {study.assignment.strata}. The rest "
            "stand for the population in proportion, and are analysed as if they were a simple random sample of it."
        )
        warnings.append(Caution("population-arms-left-out", message))
    return warnings
