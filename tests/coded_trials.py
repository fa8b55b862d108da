"""What the tests of coded outcomes share. A twin is a file that was coded beforehand."""

N = 90


FAR = 1e6


ENDED = ["-y", "time", "--ended", "status=1", "--censored", "status=2"]


DESIGNS = [[], ["-s", "site"], ["--by", "site"]]


def twin_of(trial, outcome, censored=None):
    twin = trial[["treatment", "site"]].assign(outcome=outcome)
    if censored is None:
        return twin
    return twin.assign(
        outcome=[f">{value}" if is_open else value for value, is_open in zip(outcome, censored, strict=True)]
    )
