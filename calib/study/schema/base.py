"""What the sections of a study file share."""

from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, Tag


class Section(BaseModel):
    # Sections are only ever checked within a whole file, so each need not have a validator built at import.
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def under(key: str) -> BeforeValidator:
    return BeforeValidator(lambda value: {key: value} if isinstance(value, str) else value)


Name = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_-]*$")]
Text = Annotated[str, Field(min_length=1)]
Names = Annotated[list[Text], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
Month = Annotated[int, Field(ge=1, le=12)]
# One entry for the whole estuary, or entries by position along the main reach.
Profile = Annotated[dict[float, Text], under("0"), Field(min_length=1)]
EVERYWHERE = "elsewhere"
ForAllOrEach = Annotated[
    Annotated[Text, Tag("<all>")] | Annotated[dict[Text, Text], Tag("<each>")],
    Discriminator(lambda value: "<each>" if isinstance(value, dict) else "<all>"),
]


class Place(Section):
    position: float
    """Position along the reach."""
    reach: Text | None = None
    """The main reach, unless named."""


class Location(Section):
    """Once a study is loaded, each of its sources, intakes and single stations has a position."""

    position: float | None = None
    """Position along the reach."""
    reach: Text | None = None
    """The main reach, unless named."""
    segment: int | None = Field(default=None, ge=1)
    """In place of `position`: the number of a segment."""
    x: float | None = None
    """With `y`, in place of `position`: coordinates, as the hydrodynamic file has them."""
    y: float | None = None
    """See `x`."""

    @property
    def place(self) -> Place:
        assert self.position is not None
        return Place(position=self.position, reach=self.reach)
