"""The keys of the section `predict`."""

from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from calib.study.schema.base import Location, Month, Name, Names, Section, Text

_SeasonOrMonths = Annotated[
    Annotated[Text, Tag("<name>")] | Annotated[list[Month], Tag("<months>")],
    Discriminator(lambda value: "<months>" if isinstance(value, list) else "<name>"),
]


class Standard(Section):
    variable: Text
    """Any variable of the model."""
    at_least: Text | None = None
    """The lowest value allowed, with its unit. Oxygen may be given in `%sat`."""
    at_most: Text | None = None
    """In place of that: the highest value allowed."""
    of: Literal["daily_mean", "daily_minimum", "daily_maximum"] = "daily_mean"
    """The value of each day that is judged."""
    window_days: int = Field(default=1, ge=1, le=366)
    """Judge the moving mean of so many days in a row."""
    exceedances: Text = "0%"
    """The share of each year's judged days that may be in breach, such as `10%`."""
    zone: Text | None = None
    """Where it applies. The whole main reach, unless given."""
    season: _SeasonOrMonths | None = None
    """When it applies: one of the `seasons`, or months such as `[7, 8, 9]`. All year, unless given."""
    layer: Text | None = None
    """`surface`, `bottom`, a number from the top, or the `mean` over the depth. Every layer, unless given."""


class Outfall(Location):
    concentrations: dict[Text, Text] = {}
    """By state, the concentration of the effluent."""
    loads: dict[Text, Text] = {}
    """By state, the whole load, with what the flow carries."""
    nitrify: Text | None = None
    """The share of its ammonia that is turned into nitrate, such as `90%`."""
    flow: Text | None = None
    """The amount of water that it brings."""
    water: Text | None = None
    """For a source that has no flow so far: the entry in `waters` that the flow carries."""
    position: float | None = None
    """Moves it. With a name that is no source yet, this adds one."""
    reach: Text | None = None
    """The reach of that position. The source's own, unless named."""
    layer: Text | None = None
    """The layer that it enters."""


class Scenario(Section):
    scale: dict[Text, Annotated[float, Field(ge=0)]] = {}
    """Factors on parameters, load multipliers or series."""
    set: dict[Text, Text] = {}
    """Values for parameters or series. A series may also be held at its `7Q10` or `95th percentile`, and
    `in SEASON` only."""
    warming: float = Field(default=0.0, ge=-10, le=10)
    """Degrees C added to the water temperature."""
    sources: dict[Text, Outfall] = {}
    """Outfalls to change, move or add."""


class Search(Section):
    cut: Text
    """The load multiplier to reduce."""
    probability: float = Field(default=0.9, gt=0, lt=1)
    """The chance with which `criterion` has to be met in all the zones."""
    unstated_inputs: Literal["usual", "exact"] = "usual"
    """What the recommended load assumes of inputs that have no `uncertainty` and no prior."""


class Allocate(Section):
    among: Names = Field(min_length=1, max_length=40)
    """A load multiplier for each discharger."""
    probability: float = Field(default=0.9, ge=0.01, le=0.99)
    """The chance with which all criteria have to be met at once."""
    scenario: Text | None = None
    """The scenario under which they have to be met, such as a design condition. The baseline, unless given."""
    floors: dict[Text, Text] = {}
    """By multiplier, the most that treatment can reach, like `50 kg/day`, `1 mg/L` or `90% cut`."""
    costs: dict[Text, dict[Text, float]] = {}
    """By multiplier, the cost of reaching each such level, in any one currency."""
    unstated_inputs: Literal["usual", "exact"] | None = None
    """As under `search`, and the same as there unless given."""


class Prediction(Section):
    criterion: Text | None = None
    """The lowest daily mean oxygen that is allowed, such as `4.5 mg/L`."""
    criteria: dict[Name, Standard] = Field(default={}, max_length=50)
    """Further criteria, or ones in its place."""
    zones: Names = []
    """Zones to report on, besides the whole main reach."""
    periods: Names = []
    """The periods whose weather and flows are used. The calibration periods, unless given."""
    scenarios: dict[Name, Scenario] = {}
    """Changes to compare with the baseline."""
    search: Search | None = None
    """Looks for the smallest cut in one load that meets `criterion`."""
    allocate: Allocate | None = None
    """Shares a cut among several loads, so that all criteria are met."""
