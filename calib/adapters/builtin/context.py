"""What the loaders of the built-in model share, beyond what those of any study do."""

from dataclasses import dataclass, field

from calib.study.files.context import Context
from calib.study.schema.study import StudyFile
from model.declarations import Kinetics


@dataclass(kw_only=True)
class CoreContext(Context):
    spec: StudyFile
    kinetics: Kinetics  # `CoreGrid` tells it whether there are layers
    records_in_series: dict[str, tuple[str, str]] = field(default_factory=dict)  # by series: its station and variable

    def can_download(self, name: str) -> bool:
        return name in self.spec.downloads
