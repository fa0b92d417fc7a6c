"""What the loaders of the built-in model share, beyond what those of any study do."""

from dataclasses import dataclass, field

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
    # The parts that `by` has made for a parameter. They are kept, so that a finer grid has the same.
    parts_made: dict[str, list[str]] = field(default_factory=dict)

    def can_download(self, name: str) -> bool:
        return name in self.spec.downloads
