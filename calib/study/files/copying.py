"""An editable copy of a study, with the studies that it extends and its prior sets."""

import os
import re
import shutil
from pathlib import Path

from calib.data.tables.text import read_text
from calib.errors import InputError
from calib.results.names import ResultFile
from calib.study.files.bundled import find_prior_set, find_study
from calib.study.files.document import LARGEST_YAML_MB, Document, read_document, read_study_document


def copy_study(source: str, folder: Path) -> Path:
    """Copy a study and what it needs into a new or empty folder, and give the path of its study.yaml."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(folder, "This already exists and is not an empty folder.", "Choose a new name.")
    chain = read_study_document(find_study(source)).files
    files: dict[Path, bytes | Path] = {}
    target = folder
    for depth, path in enumerate(chain):
        document, text = read_document(path), read_text(path, LARGEST_YAML_MB)
        files |= {target / name: file for name, file in _companions(document).items()}
        for name, place in _campaigns(document).items():
            results = (file for file in (path.parent / name).iterdir() if file.is_file() and file.name[0] != ".")
            files |= {target / place / file.name: file for file in results}
            text = _with_prior_set(text, document, name, place)
        if depth == 0:
            text = _with_line(text, "name", folder.resolve().name)
        parent = chain[depth + 1].resolve().parent.name if depth + 1 < len(chain) else ""
        files[target / "study.yaml"] = _with_line(text, "extends", parent).encode()
        target /= parent
    try:
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, bytes):
                path.write_bytes(content)
                continue
            shutil.copyfile(content, path)
            if os.access(content, os.X_OK):
                path.chmod(0o755)
    except OSError as error:
        raise InputError(folder, f"The copy cannot be written ({error.strerror}).", "Choose another folder.") from None
    return folder / "study.yaml"


def _with_line(text: str, key: str, value: str) -> str:
    quoted = value if re.fullmatch(r"\w[\w.-]*", value) else "'" + value.replace("'", "''") + "'"
    return re.sub(rf"(?im)^{key}\s*:.*$", lambda _: f"{key}: {quoted}", text, count=1)


def _prior_sets(document: Document) -> list[str]:
    sets = document.data.get("prior_sets") or []
    return [sets] if isinstance(sets, str) else sets


def _campaigns(document: Document) -> dict[str, str]:
    """Find the campaign folders among the prior sets, and give each its place in the copy."""
    home, places = document.files[0].parent, dict[str, str]()
    for name in _prior_sets(document):
        if not Path(name).is_absolute() and (home / name / ResultFile.SUMMARY).is_file():
            place = f"priors/{(home / name).resolve().name}" if ".." in Path(name).parts else name
            while place in places.values():
                place = f"priors/{place}"
            places[name] = place
    return places


def _with_prior_set(text: str, document: Document, name: str, place: str) -> str:
    """Write `place` for `name` under prior_sets."""
    lines, (_, line) = text.splitlines(keepends=True), document.origins["prior_sets",]
    whole_name = rf"(?<![\w./-]){re.escape(name)}(?![\w./-])"
    return "".join(lines[: line - 1]) + re.sub(whole_name, lambda _: place, "".join(lines[line - 1 :]), count=1)


def _companions(document: Document) -> dict[str, Path]:
    """Find the files within the study's folder that it names, and its prior sets, by their place in the copy."""
    home, found = document.files[0].parent, {}

    def visit(value: object) -> None:
        if isinstance(value, dict | list):
            for inner in value.values() if isinstance(value, dict) else value:
                visit(inner)
        elif isinstance(value, str) and re.fullmatch(r"[^\n]{1,200}\.\w{1,5}", value) and (home / value).is_file():
            if Path(value).is_absolute():
                return
            if ".." in Path(value).parts:
                cause = f'"{value}" lies outside the study\'s folder, so a copy would not find it.'
                raise InputError(document.files[0], cause, "Move it into the folder, or supply it with --data.")
            found[value] = home / value

    visit({key: value for key, value in document.data.items() if key != "extends"})
    for name in _own_model_files(document):
        inside = [path for path in (home / name, *(home / name).rglob("*")) if path.is_file()]
        found |= {str(path.relative_to(home)): path for path in inside if "__pycache__" not in path.parts}
    for name in _prior_sets(document):
        if name not in (*found, *_campaigns(document)) and not Path(name).is_absolute():
            found[f"priors/{name}.yaml"] = find_prior_set(name, home, document.place("prior_sets"))
    return found


def _own_model_files(document: Document) -> list[str]:
    """List the paths under `model` that need not look like file names: folders, programs, and a function's file."""
    if not isinstance(model := document.data.get("model"), dict):
        return []
    names = [str(model.get("function")).rpartition(":")[0]]
    for key in ("files", "command", "templates"):
        given = model.get(key) or []
        names += given.values() if isinstance(given, dict) else [given] if isinstance(given, str) else given
    paths = [Path(name) for name in names if isinstance(name, str) and 0 < len(name) < 200]
    return [str(path) for path in paths if path.parts and not path.is_absolute() and ".." not in path.parts]
