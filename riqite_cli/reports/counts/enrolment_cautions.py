"""Warnings where the arms or the blocks contradict the declared design, or one outcome holds back many."""

import numpy as np

from riqite_cli.engine.arrays import Bools
from riqite_cli.engine.design import PermutedBlocks
from riqite_cli.engine.monitor.checks import block_census, comes_in_runs, is_too_balanced, surplus
from riqite_cli.problems import Caution
from riqite_cli.reports.counts.looks import Looks

# Outcomes seldom arrive quite in order, so a few held back are no news.
_FEWEST_HELD_BACK, _SHARE_HELD_BACK = 10, 0.05
_FEWEST_CUT, _SHARE_CUT = 4, 0.25
_SIDES = {-1: " with a chance under 0.5", 0: "", 1: " with a chance over 0.5"}


def enrolment_warnings(looks: Looks) -> list[Caution]:
    return (_of_blocks(looks) if looks.trial.assignment.blocks else _of_chances(looks)) + _of_waiting(looks)


def _of_chances(looks: Looks) -> list[Caution]:
    trial, cautions = looks.trial, []
    if trial.assignment.chosen_by_arm and not trial.asked.randomization.among_compared:
        message = (
            "Arms are left out, and --probability 0.5 is taken to mean that the two compared arms are equally likely. "
            "If so, confirm it with --among-compared. If not, give the chance of treatment among those two alone."
        )
        cautions.append(Caution("chance-among-compared", message))
    if found := surplus(trial.enrolment):
        whose = _SIDES[found.side] if isinstance(trial.asked.randomization.chance, str) else ""
        message = (
            f"By {looks.when(found.step)}, {found.treated:,} of {looks.words.count(found.units)}{whose} were treated, "
            f"where --probability expects {found.expected:,.0f}. Chance hardly explains it, and with a wrong chance "
            "the count may be too high. Check --probability and --order, and that the file lists everyone enrolled."
        )
        cautions.append(Caution("arms-contradict-chance", message))
    elif comes_in_runs(trial.enrolment):
        message = (
            f"In order of {trial.order.header}, the arms come in long runs, which independent assignment does not "
            "give. The count may then be too high. If rows were numbered after sorting by arm, give --order the date "
            "itself. If whole days or batches were assigned, use `riqite benefit` with --cluster."
        )
        cautions.append(Caution("arms-in-runs", message))
    elif is_too_balanced(trial.enrolment):
        message = (
            "The arms stay closer in size than independent assignment allows, as they do under permuted blocks or "
            "minimization. The count may then be too high. Pass --block with --block-size, or give --probability a "
            "column of each unit's chance at the time."
        )
        cautions.append(Caution("arms-too-balanced", message))
    return cautions


def _of_blocks(looks: Looks) -> list[Caution]:
    enrolment, words = looks.trial.enrolment, looks.words
    assert isinstance(enrolment.design.mechanism, PermutedBlocks)
    census, size, cautions = block_census(enrolment), enrolment.design.mechanism.size, []
    block_of = enrolment.design.mechanism.block

    def example(blocks: Bools) -> tuple[int, str]:
        first, others = int(blocks.argmax()), int(blocks.sum()) - 1
        name = looks.trial.assignment.block_name(int(np.argmax(block_of == first)))
        return first, f"Block {name}" + (f", like {others:,} more," if others else "")

    if census.overfull.any():
        block, subject = example(census.overfull)
        message = (
            f"{subject} holds more than its size: {census.held[block]:,} {words.units}, not {size[block]:,}. If blocks "
            "are mixed up, the count may be too high. Check --block-size, which counts every arm; if each site numbers "
            "its own blocks, name the sites with --stratum."
        )
        cautions.append(Caution("block-overfull", message))
    if census.uneven.any():
        block, subject = example(census.uneven)
        message = (
            f"{subject} is full with {census.treated[block]:,} of {size[block]:,} treated, which permuted blocks with "
            "one ratio do not give. Check its arms and --block; if assignment was independent, pass --probability."
        )
        cautions.append(Caution("block-uneven", message))
    if cut := blocks_cut_by_where(looks):
        cautions.append(Caution("blocks-unfilled", cut))
    elif census.stale.any():
        block, subject = example(census.stale)
        message = (
            f"{subject} stopped filling long ago, at {census.held[block]:,} of {size[block]:,}. The "
            f"{words.count(int(census.held[census.stale].sum()))} in such blocks give no evidence. Check --block-size, "
            "and that no block is cut by --where or --stratum or lacks rows."
        )
        cautions.append(Caution("blocks-unfilled", message))
    return cautions


def blocks_cut_by_where(looks: Looks) -> str | None:
    """What to say if --where seems to leave a part of many blocks. Enrolment itself leaves one open in each stratum."""
    enrolment, units = looks.trial.enrolment, looks.study.units
    if not isinstance(blocks := enrolment.design.mechanism, PermutedBlocks) or not any(units.account.left_out.values()):
        return None
    held = np.bincount(blocks.block, minlength=len(blocks.size))
    is_open = (held > 0) & (held < blocks.size)
    if is_open.sum() <= max(enrolment.design.n_strata, _FEWEST_CUT) or held[is_open].sum() < _SHARE_CUT * held.sum():
        return None
    return (
        f"--where seems to cut through the blocks: {is_open.sum():,} of {np.count_nonzero(held):,} are incomplete, "
        f"and their {looks.words.count(int(held[is_open].sum()))} give no evidence, so little or nothing can be shown. "
        "Keep whole blocks, such as whole sites; or, once the trial has ended, use `riqite benefit --by`."
    )


def _of_waiting(looks: Looks) -> list[Caution]:
    trial = looks.trial
    ready = int((trial.waiting & ~trial.awaited & (trial.enrolment.step > trial.steps)).sum())
    if not trial.awaited.any() or ready < max(_FEWEST_HELD_BACK, _SHARE_HELD_BACK * looks.n):
        return []
    message = (
        f"{looks.first_awaited()} still awaits its outcome, which holds back {ready:,} later {looks.words.units} whose "
        "outcomes are in. Fill it in; or, if it will never come, mark it in a column and name the mark, as in "
        "--lost status=lost. Do not delete the row."
    )
    return [Caution("outcome-holds-back", message)]
