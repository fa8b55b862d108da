"""The words for a study's design. Every report takes them from here, and none asks which design it has."""

import numpy as np

from riqite_cli.engine.arrays import Ints
from riqite_cli.engine.design import PermutedBlocks
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.wording import Words, listed, number


class ParallelArms:
    """The words for a trial in which each unit gets one arm. Another design overrides those that differ."""

    drawn = "Treatment"
    """What was assigned at random."""
    compared = "outcome"
    """What the tests compare between the arms."""
    either = "in either arm"
    arm_names = ("Treated", "Control")
    sizes_heading = "treated + control"
    unequal_losses = "The arms lost very different shares: {:.1%} of the treated against {:.1%} of the controls."
    has_untreated_arm = True
    effect_step = 1.0
    """The smallest effect on an outcome that has levels."""

    # What the design adds to a sentence or a list. Parallel arms add nothing.
    after_arms = after_randomized = after_effect = after_ceiling = ""
    more_assumptions: tuple[str, ...] = ()
    plot_notes: tuple[str, ...] = ()

    def __init__(self, study: Study) -> None:
        self.study, self.words = study, study_words(study)

    def arms(self, n_treated: int, n_control: int) -> str:
        """How many units each arm has, with its labels."""
        study, treated, control = self.study, f"{n_treated:,} treated", f"{n_control:,} control"
        # An arm of a trial that has just begun may have no label yet.
        if study.treated_labels:
            treated += f" ({study.assignment.treatment} {listed(study.treated_labels)})"
        if study.control_labels:
            control += f" ({listed(study.control_labels)})"
        return f"{treated} and {control}"

    def in_brief(self) -> str:
        """The design, for the summary."""
        study, design = self.study, self.study.design
        if isinstance(blocks := study.assignment.mechanism, PermutedBlocks):
            within = f" within {study.assignment.strata}" if study.assignment.strata.columns else ""
            return f"randomized in permuted blocks of {_span(blocks.size)}{within}"
        if design.cluster is not None:
            return self._in_clusters(f", with {self.chances}" if self.chances else self._within_strata)
        if self.chances:
            return f"randomized one by one, with {self.chances}"
        if design.n_strata == 1:
            return "completely randomized, no strata"
        sizes = f"{_span(design.stratum_sizes)} {study.unit_name}{'' if np.ptp(design.stratum_sizes) else ' each'}"
        count = f"{design.n_strata:,}"
        kind = f"{count} matched sets" if study.assignment.matched else f"randomized within {count} strata"
        return f"{kind} of {study.assignment.strata} ({sizes})"

    def in_full(self) -> str:
        """The design, as a sentence for a methods paragraph."""
        design, cluster = self.study.design, self.study.assignment.cluster_column
        lots = "individually" if cluster is None else f"in {design.lots.n:,} whole clusters ({cluster})"
        text = f"They were randomized {lots}{self.after_randomized}"
        if self.chances:
            return f"{text}, with {self.chances}."
        if design.n_strata > 1:
            text += f", within {design.n_strata:,} strata ({self.study.assignment.strata})"
        return f"{text}."

    def assumptions(self) -> list[str]:
        study, words, cluster, found = self.study, self.words, self.study.assignment.cluster_column, []
        if not study.assignment.matched:
            lots = f"individual {words.units}" if cluster is None else f"whole clusters of {cluster}"
            within = f" within each stratum of {study.assignment.strata}" if study.design.n_strata > 1 else ""
            found.append(f"{self.drawn} was assigned at random to {lots}{within}.")
        if self.chances:
            found.append(
                f"Each was assigned by an independent draw, with {self.chances}. No chance depended on an outcome or "
                "on another draw, as it does in minimization and adaptive designs, which need `riqite monitor`."
            )
        found += self.more_assumptions
        if cluster is None:
            return [*found, f"One {words.unit}'s treatment does not change another's outcome."]
        return [*found, f"It had no say in which {words.units} a cluster holds, and does not reach other clusters."]

    def n_lost(self) -> str:
        """How many were lost, to stand before a noun."""
        return f"{self.study.lost_treated:,} treated and {self.study.lost_control:,} control"

    def losses(self) -> str:
        return f"{self.n_lost()} outcomes lost"

    def who_is_counted(self) -> str:
        return (
            f"A count is of {self.words.units} in both arms: a control counts for what treatment would have done. It "
            f"does not say who they are. No {self.words.unit} is seen both with and without treatment, so only a "
            "difference between the arms can show that anyone benefits."
        )

    @property
    def chances(self) -> str | None:
        """The chances that --probability states, and the strata within which the arms are then compared."""
        assignment, declared = self.study.assignment, self.study.options.randomization_options()
        if declared is None or (chance := declared.chance) is None:
            return None
        text = f"the chance of treatment in {chance}" if isinstance(chance, str) else f"a chance of {number(chance)}"
        if assignment.chosen_by_arm:
            text += " among the compared arms"
        if self._within_strata and not assignment.bets_on_chances:
            text += f", and compared{self._within_strata}"
        return text

    @property
    def _within_strata(self) -> str:
        n_strata = self.study.design.n_strata
        return f" within {n_strata:,} strata of {self.study.assignment.strata}" if n_strata > 1 else ""

    def _in_clusters(self, how: str) -> str:
        study, design = self.study, self.study.design
        clusters = f"{design.lots.n:,} clusters of {study.assignment.cluster_column}"
        sizes = f"{_span(design.lot_sizes)} {study.unit_name} each"
        return f"{clusters} ({sizes}) randomized whole{how}; {design.lots.n_treated:,} treated"


class Crossover(ParallelArms):
    """The words for a trial in which each unit gets both arms, in two periods or on two sides."""

    drawn = "The order of the arms"
    either = "in either order of the arms"
    arm_names = ("Treated first", "Control first")
    sizes_heading = "treated first + second"
    unequal_losses = "The two orders of the arms lost very different shares: {:.1%} against {:.1%}."
    has_untreated_arm = False
    effect_step = 0.5

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        assert study.units.periods
        self._periods, periods = study.units.periods, study.units.periods.noun
        self._kind = f"crossover: each {self.words.unit} got both arms, one in each of two {periods}"
        self.compared = f"difference between the {periods}"
        self.after_arms = f" in the first of two {periods}"
        self.after_randomized = f" to the order of the arms in a {self._kind}"
        self.after_effect = f", averaged over the two {periods} and assuming no carry-over"
        self.after_ceiling = f" on average over the two {periods}"
        self.more_assumptions = (
            f"No carry-over: the arm given in one {periods.removesuffix('s')} has no effect on the outcome of the "
            "other. The data cannot confirm this.",
        )
        self.plot_notes = (f"effects averaged over two {periods}, assuming no carry-over",)

    def arms(self, n_treated: int, n_control: int) -> str:
        study = self.study
        first, second = (f"{self._periods.header} {quoted(name)}" for name in self._periods.names)
        labels = f"{study.assignment.treatment} {listed(study.treated_labels)}, against {listed(study.control_labels)}"
        return f"{n_treated:,} treated in {first} and {n_control:,} in {second} ({labels})"

    def in_brief(self) -> str:
        if self.study.design.cluster is not None:
            return self._in_clusters(f"{self._within_strata} to an order of the arms ({self._kind})")
        order = f"in an order that was randomized{self._within_strata}"
        return f"{self._kind}, {order}; effects are averaged over the two, assuming no carry-over"

    def n_lost(self) -> str:
        return f"{self.study.n_lost:,}"

    def losses(self) -> str:
        return f"{self.n_lost()} lost in one or both {self._periods.noun}"

    def who_is_counted(self) -> str:
        return (
            f"A count does not say who the {self.words.units} are: the two {self._periods.noun} of any one "
            f"{self.words.unit} may differ for other reasons than treatment."
        )


def design_words(study: Study) -> ParallelArms:
    return Crossover(study) if study.units.periods else ParallelArms(study)


def study_words(study: Study) -> Words:
    return Words(study.outcome.name, study.unit_name, study.outcome.asked.better)


def _span(sizes: Ints) -> str:
    """Such as "4 to 12", or "4" if all are the same."""
    return " to ".join(f"{size:,}" for size in sorted({sizes.min(), sizes.max()}))
