"""Whether this run extends an earlier one, so that one guarantee covers both."""

import json

from riqite_cli import __version__
from riqite_cli.reading.designs.growing.checkpoint import checkpoint
from riqite_cli.reading.designs.growing.previous import Previous
from riqite_cli.reports.counts.looks import Looks
from riqite_cli.reports.report import Json

# Options that only say how cells are read are not among these: the checkpoint shows whether they changed a value.
_MUST_STAY = (
    "treatment outcome order stratum probability block block_size covariate baseline better levels censored missing "
    "where id at threshold harm alpha"
)


def breaks(looks: Looks, settings: Json, previous: Previous) -> list[str]:
    """Why the guarantee does not cover both runs. Empty if it does."""
    now = json.loads(json.dumps(settings))
    changed = [key for key in _MUST_STAY.split() if now[key] != previous.settings.get(key)]
    # A label may join an arm as the file grows. None may leave one.
    for arm in ("treated", "control"):
        if not isinstance(labels := previous.settings.get(arm), list) or any(each not in now[arm] for each in labels):
            changed.append(arm)
    if changed:
        return [_changed_option(key, previous.settings.get(key), now[key]) for key in changed]
    reason = _changed_rows(looks, previous) or _changed_counts(looks, previous)
    return [reason] if reason else []


def gates(broken: list[str]) -> list[str]:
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
    now = checkpoint(trial, trial.order.steps_through(before.order))
    used = f"the {words.count(before.units)} that it used, up to {trial.order.header} {before.order}"
    if now.units < before.units:
        return f"{before.units - now.units:,} of {used}, have gone or moved"
    if now.units > before.units:
        return f"{words.count(now.units - before.units)} more now stand among {used}"
    return None if now.sha256 == before.sha256 else f"a value has changed in {used}"


def _changed_counts(looks: Looks, previous: Previous) -> str | None:
    last = previous.checkpoint.order
    if last is not None and looks.trial.order.steps_through(last) > looks.trial.steps:
        return "it used the last step, with --final, and this run does not"
    if looks.path[: len(previous.path)] != previous.path:
        return f"the same rows gave other counts (riqite {previous.version} then, {__version__} now)"
    return None
