"""What `benefit` found: one row for each comparison, threshold and claim."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from riqite_cli.engine.claim import HARMED, Claim
from riqite_cli.engine.counts.average import Average
from riqite_cli.engine.counts.routes import Count, Route, RouteCount
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.designs.family.comparisons import Comparison, Family
from riqite_cli.reading.designs.trial import Study
from riqite_cli.reports.change import Change
from riqite_cli.reports.wording import as_typed


@dataclass(frozen=True)
class Finding:
    comparison: Comparison
    claim: Claim
    alpha: float
    counted: Count | None = None
    """None where the comparison has an obstacle."""
    average: Average | None = None

    @property
    def change(self) -> Change:
        return Change(self.comparison.outcome, self.claim, self.comparison.arm)

    @property
    def routes(self) -> Sequence[RouteCount]:
        return self.counted.routes if self.counted else ()

    @property
    def count(self) -> int:
        return self.counted.count if self.counted else 0

    @property
    def best_route(self) -> Route | None:
        return max(self.routes, key=lambda each: each.count).route if self.count else None

    @property
    def share(self) -> Fraction:
        return Fraction(self.count, self.comparison.n or 1)

    @property
    def is_too_small(self) -> bool:
        return self.counted is not None and self.counted.too_small

    @property
    def is_yes_no(self) -> bool:
        return self.comparison.outcome.is_yes_no(self.claim.threshold)


@dataclass(frozen=True)
class Findings:
    family: Family
    rows: Sequence[Finding]
    alpha: float
    required_share: float | None

    @property
    def studies(self) -> list[Study]:
        """One for each outcome."""
        return [whole.study for whole in self.family.wholes]

    @property
    def study(self) -> Study:
        """Of the first outcome, for what all outcomes have in common."""
        return self.studies[0]

    @property
    def outcome_names(self) -> str:
        return " and ".join(study.outcome.name for study in self.studies)

    @property
    def units(self) -> str:
        return self.study.unit_name

    @property
    def is_one_comparison(self) -> bool:
        return len(self.family.comparisons) == 1

    @property
    def has_harm(self) -> bool:
        return any(row.claim.direction is HARMED for row in self.rows)

    @property
    def has_negative_threshold(self) -> bool:
        return any(row.claim.includes_unaffected for row in self.rows)

    @property
    def routes(self) -> set[Route]:
        return {each.route for row in self.rows for each in row.routes}

    def rows_of(self, study: Study) -> list[Finding]:
        return [row for row in self.rows if row.comparison.outcome is study.outcome]

    def keys(self, row: Finding, *, of_claim: bool = True) -> list[tuple[str, str]]:
        """What tells a row from the others, as (heading, value). If not `of_claim`, its comparison from the others.

        Long labels are cut short.
        """
        comparison, first = row.comparison, self.rows[0]
        keys = [
            ("outcome", comparison.outcome.name if len(self.studies) > 1 else None),
            (self.family.columns.by or "", comparison.group),
            ("arm", comparison.arm),
        ]
        own = [each for each in self.rows[: len(self.rows) // len(self.family.comparisons)] if of_claim]
        if any(each.claim.threshold != first.claim.threshold for each in own):
            keys.append(("threshold", as_typed(row.claim.threshold)))
        if any(each.claim.name != first.claim.name for each in own):
            keys.append(("claim", row.claim.name))
        return [(heading, quoted(value)[1:-1]) for heading, value in keys if value is not None]

    def label(self, row: Finding, *, of_claim: bool = True) -> str:
        keys = self.keys(row, of_claim=of_claim)
        return ", ".join(value if heading in ("outcome", "claim") else f"{heading} {value}" for heading, value in keys)
