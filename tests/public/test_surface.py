"""Whatever was released keeps working. Add lines to surface.txt, and never change or remove one."""

from pathlib import Path

from public_surface import public_surface

RELEASED = Path(__file__).with_name("surface.txt").read_text().splitlines()


def test_nothing_that_was_released_has_gone_or_changed():
    assert sorted(set(RELEASED) - set(public_surface())) == []


def test_nothing_becomes_public_unnoticed():
    assert sorted(set(public_surface()) - set(RELEASED)) == []
