"""How often the processes that we start collect garbage. A program that imports calib keeps its own setting."""

import gc

# At Python's 700, searching the libraries' own objects for garbage takes seconds.
_OBJECTS_BETWEEN_COLLECTIONS, _COLLECTIONS_BETWEEN_DEEPER_ONES = 250_000, 2
_OBJECTS_BEFORE_THE_FIRST = 750_000  # the libraries make most of these, and a small job needs no collection at all


def collect_seldom() -> None:
    gc.set_threshold(_OBJECTS_BEFORE_THE_FIRST)
    gc.callbacks.append(_collect_regularly)


def _collect_regularly(phase: str, info: dict[str, int]) -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, _COLLECTIONS_BETWEEN_DEEPER_ONES)
    gc.callbacks.remove(_collect_regularly)
