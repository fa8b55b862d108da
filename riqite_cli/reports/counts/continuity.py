"""Whether this run extends an earlier one, so that one guarantee covers both."""

import json

from riqite_cli import __version__
from riqite_cli.reading.cells import first_few
from riqite_cli.reading.designs.growing.checkpoint import Checkpoint, Previous, checkpoint, differing_rows
from riqite_cli.reports.counts.looks import Looks
from riqite_cli.reports.report import Json

_MOST_NAMED = 10
# Options that only say how cells are read are not among these: the checkpoint shows whether they changed a value.
_MUST_STAY = (
    "treatment outcome order stratum probability block block_size covariate baseline better levels censored missing "
    "responder worst where id at baseline_at threshold harm alpha"
)


def breaks(looks: Looks, settings: Json, previous: Previous) -> list[str]:
    """Why the guarantee does not cover both runs. Empty if it does."""
    now = json.loads(json.dumps(settings))
    # An older report lacks the options that came after it, which is as if they were not given.
    changed = [key for key in _MUST_STAY.split() if (now[key] or None) != (previous.settings.get(key) or None)]
    # A label may join an arm as the file grows. None may leave one.
    for arm in ("treated", "control"):
        if not isinstance(labels := previous.settings.get(arm), list) or any(each not in now[arm] for each in labels):
            changed.append(arm)
    if changed:
        return [_changed_option(key, previous.settings.get(key), now[key]) for key in changed]
    reason = _changed_rows(looks, previous) or _changed_counts(looks, previous)
    return [reason] if reason else []


def gates(broken: list[str]) -> list[str]:
    """Why --previous fails, given the ways in which this run does not extend that report."""
    gate = (
        f"--previous: this run does not extend that report: {'; '.join(broken)}. The guarantee no longer covers both "
        "runs. Undo the change; or, if it corrects an error, disclose it and start afresh without --previous."
    )
    return [gate] if broken else []


def _changed_option(key: str, before: object, now: object) -> str:
    def shown(value: object) -> str:
        return "not given" if value is None or value is False or value == [] else json.dumps(value, ensure_ascii=False)

    return f"--{key.replace('_', '-')} was {shown(before)} and is now {shown(now)}"


def _changed_rows(looks: Looks, previous: Previous) -> str | None:
    trial, words, before = looks.trial, looks.words, previous.checkpoint
    if before.order is None:
        return None
    steps = trial.order.steps_through(before.order)
    now = checkpoint(trial, steps)
    if now.sha256 == before.sha256:
        return None
    used = f"the {words.count(before.units)} that it used, up to {trial.order.header} {before.order}"
    if now.units < before.units:
        reason = f"{before.units - now.units:,} of {used}, have gone or moved"
    elif now.units > before.units:
        reason = f"{words.count(now.units - before.units)} more now stand among {used}"
    else:
        reason = f"a value has changed in {used}"
    return f"{reason} ({_which_rows(looks, steps, before)})"


def _which_rows(looks: Looks, steps: int, before: Checkpoint) -> str:
    if before.sketch is None:
        return "that report can't tell which"
    if (found := differing_rows(looks.trial, steps, before)) is None:
        return "too many differ to tell which"
    rows, steps_with_gaps = found
    place, parts = looks.study.units.at_visit.place, []
    if len(rows):
        named = [f"{place(row)} at {looks.when(looks.trial.order.step[row])}" for row in rows[:_MOST_NAMED]]
        more = f" and {len(rows) - _MOST_NAMED:,} more" if len(rows) > _MOST_NAMED else ""
        parts.append(f"look at {'; '.join(named)}{more}")
    if len(steps_with_gaps):
        parts.append(f"a row is gone from {first_few([looks.when(step) for step in steps_with_gaps], _MOST_NAMED)}")
    return "; ".join(parts) or f"every row of some {looks.trial.order.header} is gone"


def _changed_counts(looks: Looks, previous: Previous) -> str | None:
    last = previous.checkpoint.order
    if last is not None and looks.trial.order.steps_through(last) > looks.trial.steps:
        return "it used the last step, with --final, and this run does not"
    if looks.path[: len(previous.path)] != previous.path:
        return f"the same rows gave other counts (riqite {previous.version} then, {__version__} now)"
    return None
