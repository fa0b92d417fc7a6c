"""Finding study files and prior sets, among the user's own and those that ship with the package."""

from pathlib import Path

from calib.errors import InputError, suggest

_PACKAGE = Path(__file__).parents[2]
# A wheel carries them inside the package; a source checkout keeps them beside it.
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent
STUDIES, PRIORS = _ROOT / "studies", _ROOT / "priors"

# A folder with a base.yaml is a part to be extended, not a whole study.
_STUDY_FILES = ("study.yaml", "study.yml", "base.yaml")


def bundled_studies() -> dict[str, Path]:
    """Give the file of each bundled study, by name."""
    return {path.parent.name: path for path in sorted(STUDIES.glob("*/study.yaml"))}


def find_study(name: str | Path, beside: Path = Path(), place: object = None) -> Path:
    """Find the YAML file that a folder, a file or a bundled study's name stands for."""
    for candidate in (beside / name, STUDIES / name):
        for path in (candidate, *(candidate / file for file in _STUDY_FILES)):
            if path.is_file():
                return path
    cause = f'"{name}" is not a YAML file, a folder with a study.yaml, or a bundled study.'
    raise InputError(place or name, cause, suggest(str(name), bundled_studies()))


def find_prior_set(name: str, beside: Path, place: object) -> Path:
    """Find a prior set: as a file in `beside`, or by name in its priors/ folder or among the bundled sets."""
    for path in (beside / name, beside / "priors" / f"{name}.yaml", PRIORS / f"{name}.yaml"):
        if path.is_file():
            return path
    known = [path.stem for path in sorted(PRIORS.glob("*.yaml"))]
    raise InputError(place, f'"{name}" is neither a file nor a bundled prior set.', suggest(name, known))
