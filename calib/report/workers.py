"""Drawing a report's parts in several processes. Matplotlib is slow, and holds the GIL throughout."""

import gc
import json
import os
from collections.abc import Mapping
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import Any

import matplotlib

from calib.report.figures.charts import STYLE
from calib.report.figures.fonts import font_style
from calib.report.helpers import Helpers
from calib.report.sections import Drawn, Maker, draw
from calib.results.reading import Results

Begun = Mapping[Maker, Future[Drawn]]  # parts that a helper is drawing, in this order
_LOWEST_PRIORITY = 19


def draw_all(
    results: Results, makers: list[Maker], helpers: Helpers | None, begun: Begun | None = None
) -> dict[Maker, Drawn]:
    """Draw every part. Whatever the helpers cannot do is done here, as is a part `begun` that is not yet ready."""
    drawn, begun = dict[Maker, Drawn](), begun or {}
    with matplotlib.rc_context(STYLE | font_style(results.study)):
        if helpers:
            with suppress(BrokenExecutor, OSError):
                _draw_with_helpers(results, makers, helpers, drawn)
        for maker in [*(each for each in makers if each not in drawn and each not in begun), *reversed([*begun])]:
            is_ready = maker in begun and begun[maker].done() and not begun[maker].exception()
            drawn[maker] = begun[maker].result() if is_ready else draw(results, maker)
    return drawn


def _draw_with_helpers(results: Results, makers: list[Maker], helpers: Helpers, drawn: dict[Maker, Drawn]) -> None:
    """Fill `drawn`. Each process, this one too, takes the next part when it is free, so the slow parts come first."""
    style, waiting, state = _present_style(), iter(makers), _state_of(results)

    def feed_a_worker(first: Maker) -> None:
        for maker in chain([first], waiting):
            drawn[maker] = helpers.pool.submit(_draw_in_worker, state, maker, style).result()

    with ThreadPoolExecutor(helpers.size) as feeders:
        try:
            fed = [feeders.submit(feed_a_worker, first) for first in list(islice(waiting, helpers.size))]
            for maker in waiting:
                drawn[maker] = draw(results, maker)
            for each in fed:
                each.result()
        finally:
            helpers.stop()  # or the feeders would go on after an error or Ctrl-C


def begin_drawing(results: Results, makers: list[Maker], helpers: Helpers) -> Begun:
    """Hand these parts to a helper, which draws them in the time that the model's runs leave over."""
    with matplotlib.rc_context(STYLE):
        style, state = _present_style(), _state_of(results)
    with suppress(BrokenExecutor, OSError):
        if hasattr(os, "nice"):
            helpers.pool.submit(os.nice, _LOWEST_PRIORITY)
        return {maker: helpers.pool.submit(_draw_in_worker, state, maker, style) for maker in makers}
    return {}


def _present_style() -> dict[str, Any]:
    return {key: value for key, value in dict.items(matplotlib.rcParams) if key != "backend"}


def _state_of(results: Results) -> tuple[Path, str]:
    return results.folder, json.dumps(results.summary["stages"])


@lru_cache(maxsize=1)
def _results_in(folder: Path, stages: str) -> Results:
    """A worker need read each file only once, for as long as the stages stay the same."""
    gc.freeze()  # or every collection looks through all that was imported
    return Results(folder)


def _draw_in_worker(state: tuple[Path, str], maker: Maker, style: dict) -> Drawn:
    results = _results_in(*state)
    with matplotlib.rc_context(style | font_style(results.study)):  # which also makes its fonts known here
        return draw(results, maker)
