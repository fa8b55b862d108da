"""`simulate-power` for a large online experiment, whose trials are drawn as counts."""

from benchmarks.speed import Job


def job(name: str, control: str, treated: str) -> Job:
    command = f"simulate-power --analysis benefit --control-outcome {control} --treated-outcome {treated}"
    return Job(
        f"`simulate-power`, 200 trials of 200,000, {name}",
        f"{command} --n 200000 --replications 200",
        seconds=30,
        is_new=True,
    )


JOBS = [
    job("yes/no", "bernoulli:0.1", "bernoulli:0.11"),
    job("mostly zero", "mostly-zero:0.05,3,1", "mostly-zero:0.055,3,1"),
]
