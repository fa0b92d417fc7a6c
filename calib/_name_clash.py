"""A guard against a user's own model.py, which can hide the core's package `model`."""

from importlib.util import find_spec
from pathlib import Path


def check_model_package() -> None:
    """Raise ImportError if `import model` would find anything but the core."""
    ours = Path(__file__).resolve().parents[1] / "model" / "__init__.py"
    found = find_spec("model")
    if found and found.origin and Path(found.origin).resolve() != ours:
        raise ImportError(
            f'estuary-calib needs its own package "model", but {found.origin} has the same name and hides it. '
            'Rename that file, or start Python in another folder or with "python -P". '
            "The calib command is not affected."
        )
