"""What the loaders of the built-in model share, beyond what those of any study do."""

from dataclasses import dataclass, field, replace
from typing import Any

from calib.adapters.builtin.uncertainty.factors import InputFactors
from calib.study.files.context import Context
from calib.study.priors.written import WrittenPriors
from calib.study.schema.study import StudyFile
from model.declarations import Kinetics


@dataclass(kw_only=True)
class CoreContext(Context):
    spec: StudyFile
    kinetics: Kinetics  # `CoreGrid` tells it whether there are layers
    records_in_series: dict[str, tuple[str, str]] = field(default_factory=dict)  # by series: its station and variable
    priors: WrittenPriors = field(default_factory=WrittenPriors)
    input_factors: InputFactors = field(default_factory=InputFactors)
    # The parts that `by` has made for a parameter. They are kept, so that a finer grid has the same.
    parts_made: dict[str, list[str]] = field(default_factory=dict)
    # Under resolved flows: the parameters whose inherited values and priors belong to the flows that those replace.
    replaced_parameters: frozenset[str] = frozenset()

    @property
    def settled_inputs(self) -> set[str]:
        """The kinds of input that a hydrodynamic file settles, and that can have no uncertainty."""
        kinds = {"flow", "withdrawal", "outflow", "depth", "area"} if self.spec.hydrodynamics else set()
        return kinds | ({"dispersion", "vertical_mixing"} if self.replaced_parameters else set())

    def for_another_build(self, **changes: Any) -> "CoreContext":
        """Copy the context, with a log of its own, so that nothing is noted twice."""
        return replace(self, files_read=[], notes=[], warnings=[], dropped=[], **changes)

    def can_download(self, name: str) -> bool:
        return name in self.spec.downloads
