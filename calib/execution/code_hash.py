"""A hash of the code that computes results."""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_ONLY_SHOW_RESULTS = ("cli", "report", "_bundled")


@cache
def code_hash() -> str:
    """Hash the source of `model` and `calib`, without the parts that only show results.

    Results of other code are neither resumed nor taken from a worker: a release may have corrected them.
    """
    digest = hashlib.sha256()
    for package in (_PACKAGE.parent / "model", _PACKAGE):
        for path in sorted(package.rglob("*.py")):
            if path.relative_to(package).parts[0] not in _ONLY_SHOW_RESULTS:
                digest.update(path.read_bytes())
    return digest.hexdigest()
