"""The keys of a study whose model is the user's own."""

from typing import Annotated, Literal

from pydantic import Field

from calib.study.schema.base import Names, Section, Text, under
from calib.study.schema.geometry import NamedStation, PositionsAndClock
from calib.study.schema.study import CommonKeys


class OwnModel(Section):
    function: Text | None = None
    """A Python file and a function in it, as `sag.py:oxygen`."""
    command: Annotated[list[str], Field(min_length=1)] | None = None
    """In place of `function`: a program and its arguments, as a list. No shell sees them."""
    gives: Literal["daily_means", "instants"]
    """What the output's values are. Instants are joined by straight lines."""
    files: Names = []
    """Files or folders beside the study that the model needs. They are copied for it, also to a cluster."""
    templates: dict[Text, Text] = {}
    """For each input file of the program, the template that is filled in to make it."""
    output: Text | None = None
    """The CSV or NetCDF file that the program writes."""
    names: dict[Text, Text] = {}
    """What the output calls `time`, `elapsed_days`, `station` or a variable, where that differs."""
    timeout: Text | None = None
    """The longest that one run of the program may take, such as `20 min`."""
    thread_safe: bool = False
    """Whether the function may be called by several threads at once."""
    vectorized: bool = False
    """Whether the function takes many parameter sets in one call: each parameter as a column, with a row for each."""
    finite_difference_step: float = Field(default=0.01, ge=1e-7, le=0.3)
    """For slopes: as a share of a prior's deviation, or of a value. It must show in the output's digits."""


class OwnParameter(Section):
    value: float
    """Its value where it is not calibrated."""
    unit: Text
    """The unit in which the model takes it; `1` for none."""
    meaning: str = ""
    """For tables and figures."""
    low: float = 0.0
    """The model is never run below this."""
    high: float | None = None
    """Nor above this."""


class OwnVariable(Section):
    unit: Text
    """Its unit in results, and in the output unless that states another."""
    meaning: str = ""
    """For tables and figures."""
    low: float = 0.0
    """A run that gives less has failed, as one that gives -999 has."""
    high: float = 1e6
    """A run that gives more has failed."""


class OwnStation(NamedStation):
    position: float
    """Its place along the estuary."""

    @property
    def centre(self) -> float:
        return self.position


class ExternalStudyFile(CommonKeys):
    model: OwnModel
    """How to run the model and read its output."""
    parameters: dict[str, OwnParameter] = Field(min_length=1)
    """All that the model is given."""
    variables: dict[str, Annotated[OwnVariable, under("unit")]] = Field(min_length=1)
    """All that is read from its output."""
    site: PositionsAndClock
    """Position unit and clock."""
    stations: dict[Text, Annotated[OwnStation, under("position")]] = Field(min_length=1)
    """The places that the output covers, observed or not, from upstream down."""
