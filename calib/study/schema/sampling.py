"""The keys that say how to sample."""

from typing import Literal

from pydantic import Field

from calib.cautions import Caution, Topic
from calib.study.schema.base import Section

MOST_RUNS = 20_000_000
SMOOTHER = "es-mda"
APPROXIMATE = Caution(
    Topic.APPROXIMATION,
    "The posterior is approximate: it comes from an ensemble smoother (ES-MDA), which has no test of convergence. "
    "Its intervals, and all that is drawn from them, may be off, and the checks of a converged one are not made.",
)


class Sampling(Section):
    method: Literal["mcmc", "es-mda"] = "mcmc"
    """`es-mda` is an approximate ensemble smoother, for models too slow for MCMC."""
    max_runs: int = Field(default=400_000, ge=1000, le=MOST_RUNS)
    """MCMC's budget of model runs."""
    ensembles: int = Field(default=4, ge=4, le=64)
    """MCMC's independent ensembles of walkers."""
    members: int = Field(default=200, ge=20, le=5000)
    """The smoother's parameter sets."""
    updates: int = Field(default=9, ge=1, le=100)
    """The smoother's updates. It takes `members` x (`updates` + 1) runs."""

    @property
    def is_approximate(self) -> bool:
        return self.method == SMOOTHER
