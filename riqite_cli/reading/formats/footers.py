"""Notes and totals under a table, which are no units."""

import math
import re
import statistics
from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import pairwise

from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import Cell, folded, means_summary, quoted, spelled
from riqite_cli.reading.contents import Contents
from riqite_cli.reading.formats.header import Row, filled
from riqite_cli.reading.numerals import is_numeric, label_value

# A comment, "Source: …", a database's "(40 rows)", or a phrase of three words.
_NOTE = re.compile(r"[#*†].*|[^\W\d]+:\s.*|\(\d+ rows?\)|\S+\s+\S+\s+\S.*", re.DOTALL)
_INITIALS = 2


def drop_footers(contents: Contents, tail: list[Row], positions: Mapping[str, int]) -> None:
    """Remove notes and totals from `contents`. `tail` is its last rows, and `positions` places each wanted column."""
    by_position = {position: contents.columns[name] for name, position in positions.items()}
    end = contents.n_rows
    # Everything under the first gap in the last rows is set off from the table, unless gaps are the rule.
    gaps = [below[0] for above, below in pairwise(tail) if below[0] > above[0] + 1]
    set_off_from = gaps[0] if gaps and len(gaps) * 2 < len(tail) else None
    cautions, n_read = [], end
    for number, cells in reversed(tail[1:]):
        present = filled(cells)
        first = cells[present[0]]
        above = by_position.get(present[0])
        if above is None:
            above = [row[present[0]] for row in contents.sample[: end - 1] if present[0] < len(row)]
        else:
            above = above[: end - 1]
        if is_numeric(first) or first in above:
            break
        text = spelled(first)
        subject = f"{contents.places.of(end - 1)} ({quoted(text)})"
        set_off = set_off_from is not None and number >= set_off_from
        if means_summary(text):
            others = [column[:end] for position, column in by_position.items() if position != present[0]]
            if not set_off and _is_complete(present, contents.sample[: end - 1]) and _ends_in_a_unit(others, text):
                if len(text) > _INITIALS:
                    message = (
                        f"{subject} is as complete as any row, and is read as a unit. If it is a summary, delete it."
                    )
                    cautions.append(Caution("possible-footer", message))
                break
            kind = "a summary"
        elif len(present) == 1 and (set_off or _NOTE.fullmatch(text)):
            kind = "a note"
        elif len(present) == 1 and len(contents.headers) > 1 and present[0] in by_position:
            raise InputError(
                f"{contents.places.of(end - 1)} holds only {quoted(text)}: a footer, or a file cut short. "
                "Delete the row, or fill its other cells (NA for a lost outcome)."
            )
        else:
            break
        end -= 1
        cautions.append(Caution("footer-left-out", f"{subject} is taken as {kind} and left out."))
    for column in contents.columns.values():
        del column[end:]
    del contents.sample[end:]
    contents.n_rows = end
    contents.cautions += reversed(cautions)
    contents.provenance["footer_rows"] = n_read - end


def _is_complete(present: Sequence[int], above: Sequence[Sequence[Cell]]) -> bool:
    """Whether the row has a cell in every column that the rows above always fill."""
    return set.intersection(*(set(filled(row)) for row in above)) <= set(present)


def _ends_in_a_unit(columns: Sequence[Sequence[Cell]], caption: str) -> bool:
    """Whether the last row shares a label, such as an arm, with others, and none of its numbers sums them up."""
    few = [2 * len(set(column)) <= len(column) for column in columns]
    labels = [column for column, is_label in zip(columns, few, strict=True) if is_label]
    if not any(column[-1] != "" and column[-1] in column[:-1] for column in labels):
        return False
    groups: list[Sequence[int]] = [range(len(labels[0]) - 1)]
    groups += [[row for row, cell in enumerate(column[:-1]) if cell == column[-1]] for column in labels]
    numbers = (column for column, is_label in zip(columns, few, strict=True) if not is_label)
    return not any(
        _sums_up(caption, column[-1], [column[row] for row in rows]) for column in numbers for rows in groups
    )


def _sums_up(caption: str, cell: Cell, cells: Sequence[Cell]) -> bool:
    """Whether it is the summary of them that the caption names, to the digits that it shows."""
    shown = label_value(spelled(cell))
    values = [float(value) for each in cells if (value := label_value(spelled(each))) is not None]
    if shown is None or len(values) < 2:
        return False
    half_step = float(Decimal("0.5").scaleb(int(shown.as_tuple().exponent)))
    mean = sum(values) / len(values)
    spread = math.sqrt(sum((value - mean) * (value - mean) for value in values) / (len(values) - 1))
    summaries = {"mean": mean, "average": mean, "median": statistics.median(values), "sd": spread}
    summary = summaries.get(folded(caption).rstrip(": "), sum(values))
    return abs(float(shown) - summary) <= half_step + 1e-12 * abs(summary)
