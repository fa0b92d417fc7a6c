"""The page on the engine quotes what the engine really makes of its example. Nothing here is compiled."""

import re
from operator import attrgetter
from pathlib import Path

import pytest

from model.engine.recording import Recording
from model.engine.tracing import Trace

PAGE = (Path(__file__).parents[2] / "docs" / "engine.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def example():
    """Run the page's Python, and return the names that it sets."""
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)), names)
    return names


def test_the_example_gives_the_rate_on_the_page(example):
    rate = example["result"].fluxes["oxidation"]
    assert rate == pytest.approx(0.2 * 1.047**5 * 10)
    assert f"# {rate:.3f}..." in PAGE


def test_the_symbols_are_those_of_the_trace(example):
    trace = Trace(example["kinetics"], Recording(0))
    rows = re.findall(r"^\| `(\w+\.\w+)` \| `(.+)` \| `(BY_\w+)` \|$", PAGE, re.MULTILINE)
    assert rows
    for argument, code, varies in rows:
        symbol = attrgetter(argument)(trace)
        assert (symbol.code, symbol.varies.name) == (code, varies)


def test_the_quoted_lines_are_generated_in_that_function_and_order(example):
    functions = {text.partition("(")[0]: text for text in example["source"].split("\ndef ")}
    excerpts = re.findall(r"From `(\w+)`:\n\n```text\n(.*?)```", PAGE, re.DOTALL)
    assert len(excerpts) == PAGE.count("```text") > 0
    for function, excerpt in excerpts:
        remaining = (line.strip() for line in functions[function].splitlines())
        for line in excerpt.splitlines():
            assert line.strip() in remaining, f"{function} lacks this line, or has it earlier: {line}"
