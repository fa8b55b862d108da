"""A finished power study, with all that its report needs."""

from collections.abc import Sequence
from dataclasses import dataclass

from riqite_cli.choices import Alternative, PlannedAnalysis, Ties
from riqite_cli.reading.designs.pilot import Pilot
from riqite_cli.reports import wording
from riqite_cli.reports.report import Json
from riqite_cli.reports.wording import Words
from riqite_cli.simulation.performance import Performance
from riqite_cli.simulation.power import PowerStudy
from riqite_cli.simulation.search import Search


@dataclass(frozen=True)
class Simulated:
    """A power study and its results, with the words and settings that its report needs."""

    study: PowerStudy
    performances: Sequence[Performance]
    """By rising size, and then by contender."""
    target: float | None
    """The power to reach."""
    search: Search | None
    pilot: Pilot | None
    words: Words
    settings: Json
    """The settings that the study does not hold."""

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(each.name for each in self.performances))

    @property
    def random_ties(self) -> bool:
        return self.study.analysis.ties is Ties.RANDOM

    @property
    def goal(self) -> str:
        """What a trial must show to count as a success."""
        study, words = self.study, self.words
        alternative, threshold = study.analysis.alternative, study.thresholds[0]
        beyond = wording.beyond(study.analysis.directions, threshold)
        if study.target_share is not None or (study.planned is PlannedAnalysis.BENEFIT and study.quantile is None):
            who = f"at least {wording.as_typed(float(100 * study.target_share))}%" if study.target_share else "some"
            is_benefit = alternative is Alternative.GREATER and threshold == 0
            what = "benefit" if is_benefit else f"have an {words.effect_on_outcome} {beyond}"
            return f"{who} of the {wording.of_arm(study.analysis.units, words.units)} {what}"
        if study.quantile is None:
            which = f"some {words.unit}'s {words.effect_on_outcome}"
        else:
            which = f"the {wording.percent(study.quantile)} quantile of the {words.units}' {words.effect}s"
        return f"{which} is {beyond}"

    @property
    def first_share(self) -> str:
        """Where the effects of the first share lie, such as "above 0"."""
        claim = self.study.claims[0]
        return wording.beyond([claim.direction], claim.improvement)

    def of(self, name: str) -> list[Performance]:
        """One contender's performances, by rising size."""
        return [each for each in self.performances if each.name == name]

    def smallest(self, name: str) -> Performance | None:
        """The smallest size at which this contender reaches the target."""
        if self.search:
            return next((each for each in self.of(name) if each.design.n == self.search.size), None)
        return next((each for each in self.of(name) if self.target and each.power.value >= self.target), None)
