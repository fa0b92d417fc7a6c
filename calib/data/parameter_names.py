"""A parameter's name as users write it: `sod`, or `grazing.upper` for one zone or season of `grazing`."""


def family_and_part(written: str) -> tuple[str, str]:
    """Read a name from a user's file. The part is empty if there is none."""
    family, _, part = written.partition(".")
    return family, part
