"""Model runs as a driver sees them: parameter sets in; outputs and a status for each run out."""

import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from calib.cautions import Caution, FailedRuns, Topic

Result = TypeVar("Result")

_CAUSES_NAMED = 6
_thread = threading.local()


@dataclass(frozen=True)
class Failure:
    """Why a run gave no outputs. Failures are counted by `cause`; what is particular to one run is its `detail`."""

    cause: str
    detail: str = ""
    remedy: str = "Correct the model, or try other values."


@dataclass(frozen=True)
class Runs:
    outputs: np.ndarray  # [run, output]; all NaN for a failed run
    failures: list[Failure | None]  # [run]

    @property
    def succeeded(self) -> np.ndarray:
        return np.array([failure is None for failure in self.failures], dtype=bool)


# Takes [run, parameter]. Safe to call from several threads.
BatchFunction = Callable[[np.ndarray], Runs]


@dataclass
class Tally:
    """A count of runs, and of their failures by cause."""

    runs: int = 0
    failures: Counter[str] = field(default_factory=Counter)
    # For each cause, the least of the parameter sets that failed so. The order of the runs cannot change it.
    examples: dict[str, list[float]] = field(default_factory=dict)

    @classmethod
    def of(cls, sets: np.ndarray, runs: Runs) -> "Tally":
        """Count one batch of runs and its failures."""
        tally = cls(len(sets))
        for values, failure in zip(sets, runs.failures, strict=True) if any(runs.failures) else ():
            if failure:
                tally.add(cls(0, Counter([failure.cause]), {failure.cause: values.tolist()}))
        return tally

    @classmethod
    def from_json(cls, stored: list[Any]) -> "Tally":
        runs, failures, examples = stored
        return cls(runs, Counter(failures), examples)

    def as_json(self) -> list[Any]:
        return [self.runs, self.failures, self.examples]

    def add(self, other: "Tally") -> None:
        self.runs += other.runs
        self.failures += other.failures
        for cause, values in other.examples.items():
            self.examples[cause] = min(values, self.examples.get(cause, values))


@contextmanager
def tallied() -> Iterator[Tally]:
    """Count the runs that this thread makes within the block."""
    around, tally = getattr(_thread, "tallies", ()), Tally()
    _thread.tallies = (*around, tally)
    try:
        yield tally
    finally:
        _thread.tallies = around


class CountedRuns(Tally):
    """A batch function that keeps its own tally. `explain` looks into the failure of one parameter set."""

    def __init__(self, run: BatchFunction, explain: Callable[[np.ndarray], str] = lambda values: "") -> None:
        super().__init__()
        self._run, self._explain, self._lock = run, explain, threading.Lock()

    def __call__(self, sets: np.ndarray) -> Runs:
        runs = self._run(sets)
        self.add(Tally.of(sets, runs))
        return runs

    def add(self, other: Tally) -> None:
        """Add a tally to its own, and to that of each `tallied` block that this thread is in."""
        with self._lock:
            super().add(other)
        for tally in getattr(_thread, "tallies", ()):
            tally.add(other)

    def failure_report(self, tally: Tally | None = None) -> str:
        """Say how many runs failed and why: its own, or those of `tally`. Empty if none did."""
        tally = tally or self
        if not tally.failures:
            return ""
        ranked = sorted(tally.failures.items(), key=lambda item: (-item[1], item[0]))
        causes = [f"{cause} ({count:,})" for cause, count in ranked[:_CAUSES_NAMED]]
        if others := sum(count for _, count in ranked[_CAUSES_NAMED:]):
            causes.append(f"other causes ({others:,})")
        report = (
            f"{tally.failures.total():,} of {tally.runs:,} model runs failed; most often, {'; then '.join(causes)}."
        )
        if explanation := self._explain(np.array(tally.examples[ranked[0][0]])):
            report += f" For example: {explanation}"
        return report

    def warnings(self, tally: Tally | None = None) -> list[Caution]:
        """Give the `failure_report` as a caution, if there is one."""
        count = (tally or self).failures.total()
        return [FailedRuns(Topic.FAILED_RUNS, self.failure_report(tally), count)] if count else []


@dataclass(frozen=True)
class Outcome(Generic[Result]):
    """What a driver returns: its result, how many runs that took, and what to beware of."""

    result: Result
    runs: int
    warnings: list[Caution] = field(default_factory=list)
