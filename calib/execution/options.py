"""What drivers share: how to run, and where to report progress."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from calib.execution.checkpoints import Checkpoints
from calib.execution.cluster import Cluster

# Work done, work expected, and a few words on where things stand.
Progress = Callable[[float, float, str], None]


def silent(done: float, total: float, note: str) -> None:
    """Ignore a report of progress."""


@dataclass(frozen=True)
class Options:
    seed: int = 0
    quick: bool = False
    workers: int | None = None
    progress: Progress = silent
    cluster: Cluster | None = None
    checkpoints: Checkpoints = field(default_factory=Checkpoints)

    def random(self, purpose: str) -> np.random.Generator:
        """Make a generator for one purpose, so that a stage gives the same result alone as in a campaign."""
        return np.random.default_rng([self.seed, *purpose.encode()])
