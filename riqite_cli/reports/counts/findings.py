"""What `benefit` found: one row for each comparison, threshold and claim."""

from collections.abc import Sequence
from dataclasses import dataclass

from riqite_cli.engine.claim import Claim
from riqite_cli.engine.counts.average import Average
from riqite_cli.engine.counts.routes import Count, Route, RouteCount
from riqite_cli.engine.counts.wins import Wins
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.study.comparisons import Comparison, Family, Obstacle
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.counts.rows import Counts, Row
from riqite_cli.reports.design import design_words
from riqite_cli.reports.meaning import Change
from riqite_cli.reports.report import Json
from riqite_cli.reports.wording import as_typed, confidence, joined, level

_OBSTACLES = {
    Obstacle.NO_OUTCOMES: "every outcome was lost",
    Obstacle.NO_TREATED: "it has no treated {units}",
    Obstacle.NO_CONTROLS: "it has no controls",
    Obstacle.NO_MIXED_STRATUM: "none of its strata holds both arms",
}


@dataclass(frozen=True)
class Finding(Row):
    """One claim about one comparison."""

    comparison: Comparison
    claim: Claim
    alpha: float
    counted: Count | None = None
    """None where the comparison has an obstacle."""
    average: Average | None = None
    wins: Wins | None = None
    deciders: Sequence[str] = ()
    """Of a composite: the names of what `wins` compares by."""

    @property
    def change(self) -> Change:
        return Change(self.comparison.outcome, self.claim, self.comparison.arm, design_words(self.study).after_effect)

    @property
    def routes(self) -> Sequence[RouteCount]:
        return self.counted.routes if self.counted else ()

    @property
    def count(self) -> int:
        return self.claim.count_from(self.counted.count if self.counted else 0, self.n)

    @property
    def p_value(self) -> float | None:
        return None if self.counted is None or self.claim.is_ceiling else float(self.counted.p_value)

    @property
    def gap(self) -> float | None:
        """The largest gap between the arms' distribution functions. A ceiling has none."""
        return None if self.counted is None or self.claim.is_ceiling else self.counted.gap

    @property
    def best_route(self) -> Route | None:
        return max(self.routes, key=lambda each: each.count).route if self.shows_something else None

    @property
    def study(self) -> Study:
        return self.comparison.study

    @property
    def could_show_more(self) -> bool:
        return self.why_nothing() is None

    @property
    def decided(self) -> list[tuple[str, float, float]]:
        """Of a composite: each component's name, and the shares of pairs that the treated win and lose on it."""
        return list(zip(self.deciders, self.wins.won, self.wins.lost, strict=True)) if self.wins else []

    @property
    def is_too_small(self) -> bool:
        return self.counted is not None and self.counted.too_small

    @property
    def is_yes_no(self) -> bool:
        return self.comparison.outcome.is_yes_no(self.claim.threshold)

    def why_nothing(self, units: str = "units") -> str | None:
        """The reason, if no outcomes at all could have shown anything."""
        design, obstacle = self.comparison.study.design, self.comparison.obstacle
        if obstacle:
            return f"Nothing can be compared, as {_OBSTACLES[obstacle].format(units=units)}."
        if not self.is_too_small:
            return None
        lots, things = design.lots, units if design.cluster is None else "clusters"
        return (
            f"Too few {things} ({lots.n_treated:,} treated, {lots.n_control:,} control) to show anything at "
            f"alpha {level(self.alpha)}, whatever the outcomes."
        )

    def record(self, units: str = "units") -> Json:
        comparison, figures = self.comparison, ["estimate", "lower", "upper"]
        if comparison.outcome.is_yes_no():
            figures += ["risk_ratio", "number_needed_to_treat"]
        routes = [
            {"name": each.route, "alpha": float(each.alpha), "count": self.claim.count_from(each.count, self.n)}
            for each in self.routes
        ]
        return {
            "outcome": comparison.outcome.asked.column,
            "by": comparison.group and comparison.group.column,
            "group": comparison.group and comparison.group.name,
            "arm": comparison.arm,
            **super().record(),
            "p_value": self.p_value,
            "routes": routes,
            "gap": self.gap,
            "average": {key: self.average and getattr(self.average, key) for key in figures},
            "composite": self.wins and self._composite(self.wins),
            "n_treated": self.study.design.n_treated,
            "n_control": self.study.design.n_control,
            "n_missing": comparison.study.n_lost,
            "note": self.why_nothing(units),
        }

    def _composite(self, wins: Wins) -> Json:
        components = [{"name": name, "won": won, "lost": lost} for name, won, lost in self.decided]
        return {"components": components, "tied": wins.tied, "undecided": wins.undecided, "win_ratio": wins.ratio}


@dataclass(frozen=True)
class Findings(Counts):
    """The rows of a run of `benefit`: for each comparison in turn, each claim."""

    family: Family
    rows: Sequence[Finding]
    alpha: float

    @property
    def studies(self) -> list[Study]:
        return list(self.family.studies)

    @property
    def is_one_comparison(self) -> bool:
        return len(self.family.comparisons) == 1

    @property
    def routes(self) -> set[Route]:
        return {each.route for row in self.rows for each in row.routes}

    def rows_of(self, study: Study) -> list[Finding]:
        return [row for row in self.rows if row.comparison.outcome is study.outcome]

    def keys(self, row: Finding, *, of_claim: bool = True) -> list[tuple[str, str]]:
        """What tells a row from the others, as (heading, value). If not `of_claim`, its comparison from the others.

        Long labels are cut short.
        """
        comparison, claims = row.comparison, self.claims if of_claim else []
        group = comparison.group
        subgroup = f"{group.column} {group.name}" if group else f"all {self.units}"
        keys = [
            ("outcome", comparison.outcome.name if len(self.studies) > 1 else None),
            ("subgroup", subgroup if self.family.subgroups else None),
            ("arm", comparison.arm),
        ]
        if len({claim.threshold for claim in claims}) > 1:
            keys.append(("threshold", as_typed(row.claim.threshold)))
        if len({claim.brief.described() for claim in claims}) > 1:
            keys.append(("claim", row.claim.brief.described()))
        return [(heading, quoted(value)[1:-1]) for heading, value in keys if value is not None]

    def label(self, row: Finding, *, of_claim: bool = True) -> str:
        keys = self.keys(row, of_claim=of_claim)
        return ", ".join(f"{heading} {value}" if heading in ("arm", "threshold") else value for heading, value in keys)

    def why_nothing(self, row: Finding) -> str | None:
        """The row's reason, which says what comparison it is about if there are several."""
        reason, label = row.why_nothing(self.units), self.label(row, of_claim=False)
        return f"For {label}: {reason}" if reason and label else reason

    def question(self) -> str:
        by = list(self.family.subgroups)
        return f"{super().question().removesuffix('?')}, by {joined(by)}?" if by else super().question()

    def among(self, row: Finding) -> str:
        """Whom a row is about: "602 patients", or "290 patients with sex "F""."""
        group = row.comparison.group
        return self.words.count(row.n) + (f" with {group.column} {quoted(group.name)}" if group else "")

    def sentences(self) -> list[str]:
        return [row.sentence(self.among(row), self.alpha) for row in self.rows]

    def verdict(self) -> list[str]:
        """The answer: the claims on all the units if those make one comparison, or else one sentence on every row."""
        rows = [row for row in self.rows if row.comparison.group is None]
        if len(rows) != len(self.claims):
            return [self._overview()]
        is_one_story = len({claim.threshold for claim in self.claims}) == 1 and all(row.shows_something for row in rows)
        if not (self.has_ceilings and is_one_story):
            return [row.sentence(self.among(row), self.alpha) for row in rows]
        first, *others = rows
        clauses = [first.clause(self.among(first)), *(row.clause(None) for row in others)]
        meanings = list(dict.fromkeys(f"{row.claim.direction.word} if {row.change}" for row in rows))
        # The definition of a response or a composite is too long to give twice.
        if first.study.outcome.later or first.study.outcome.before_cut:
            meanings[1:] = [f"{first.claim.direction.opposite.word} if the reverse holds" for _ in meanings[1:]]
        return [
            f"With {confidence(self.alpha)} confidence, {', '.join(clauses[:-1])}, and {clauses[-1]}.",
            f"They count as {', and as '.join(meanings)}.",
        ]

    def _overview(self) -> str:
        alike: dict[Claim, list[Finding]] = {}
        for row in self.rows:
            alike.setdefault(row.claim if row.claim.is_ceiling else row.claim.brief, []).append(row)
        parts = []
        for claim, rows in alike.items():
            places, shown = f"the {len(rows):,} comparisons", sum(row.shows_something for row in rows)
            if claim.is_ceiling:
                highest = max(rows, key=lambda row: row.share)
                # What holds of one outcome only as it is coded must not be said of all without those words.
                worded = next((row for row in rows if row.study.outcome.is_coded), highest)
                parts.append(f"at most {highest.percent} {worded.predicate()} in each of {places}")
            elif shown:
                how_many = "each" if shown == len(rows) else f"at least {shown:,}"
                parts.append(f"some {self.units} {claim.predicate()} in {how_many} of {places}")
            else:
                parts.append(f"the data can't tell whether any {self.units} {claim.predicate()}, in any of {places}")
        return f"With {confidence(self.alpha)} confidence for all at once, {'; and '.join(parts)}."
