"""The one check of unused columns that also fits clusters and roll-outs, whose units may repeat and be grouped."""

import numpy as np

from riqite_cli.engine.arrays import Bools
from riqite_cli.reading.checks.censoring import unused_censoring
from riqite_cli.reading.checks.columns import surveyed_units
from riqite_cli.reading.checks.layout import Layout
from riqite_cli.reading.designs.arms import Arms
from riqite_cli.reading.designs.assignment import Assignment, read_strata
from riqite_cli.reading.label_column import Labels
from riqite_cli.reading.rows.selection import AskedOutcome
from riqite_cli.reading.rows.units import UnitTable


def warn_of_censoring(units: UnitTable, asked: AskedOutcome, treated: Bools) -> None:
    """`treated` has an entry for each row of the table of units."""
    arms = Arms(Labels(treated.astype(np.int64), ("0", "1"), ("0", "1")), np.array([0, 1], dtype=np.int8))
    layout = Layout("", Assignment(units, "", arms, read_strata(units.table, (), treated)), [asked])
    if layout.unused and not asked.censored:
        units.file.warn(*unused_censoring(surveyed_units(layout), layout.unused))
