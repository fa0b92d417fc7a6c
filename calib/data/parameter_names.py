"""A parameter's name as users write it: `sod`, or `grazing.upper` for one zone or season of `grazing`."""


def family_and_part(written: str) -> tuple[str, str]:
    """Split a name such as `grazing.upper` at its first dot. The part is empty if there is none."""
    family, _, part = written.partition(".")
    return family, part
