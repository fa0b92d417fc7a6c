"""Checks a document against a schema, and words the first fault for the person who wrote the file."""

from collections.abc import Iterator
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from calib.data.values.dates import date_readings
from calib.errors import InputError, suggest
from calib.study.files.document import Document
from calib.study.files.respelling import respell
from calib.study.schema.study import STUDY_FORMAT

Schema = TypeVar("Schema", bound=BaseModel)

_EXPECTED = {
    "float": "a number with a decimal point, without a unit",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "date": "a date like 2019-07-31",
    "dict": 'indented "key: value" lines',
    "model": 'indented "key: value" lines',
    "list": "a list like [a, b]",
    "tuple": "a list like [a, b]",
    "string_type": "a single value",
    "string_pattern": "a name of letters, digits, _ and -, starting with a letter",
    "string_too_short": "a value after the colon",
}


def validate(document: Document, schema: type[Schema]) -> Schema:
    """Check a document against a schema, mending spellings in place. Raise InputError for a fault that remains."""
    version = document.data.get("format_version", str(STUDY_FORMAT))
    if version != str(STUDY_FORMAT):
        cause = f"This release reads format {STUDY_FORMAT}, not {version}."
        raise InputError(document.place("format_version"), cause, "Upgrade estuary-calib.")
    while True:
        try:
            return schema.model_validate(document.data)
        except ValidationError as error:
            faults: list[dict[str, Any]] = [dict(fault) for fault in error.errors()]
        mended = [
            respell(document.data, keys := _keys_of(fault), fault["type"], _keys_allowed(schema, keys[:-1]))
            for fault in faults
        ]
        if not any(mended):
            # A misspelt key also shows as a missing one, and the misspelling is the more useful news.
            raise _explain(document, schema, min(faults, key=lambda fault: fault["type"] != "extra_forbidden"))


def sections_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """Yield the schema classes within a type annotation."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from sections_in(inner)


def _keys_allowed(schema: type[BaseModel], keys: list[str]) -> list[str]:
    sections = [schema]
    for key in keys:
        inner = [s for section in sections if key in section.model_fields
                 for s in sections_in(section.model_fields[key].annotation)]  # fmt: skip
        sections = inner or sections
    return list(dict.fromkeys(key for section in sections for key in section.model_fields))


def _keys_of(fault: dict[str, Any]) -> list[str]:
    return [str(key) for key in fault["loc"] if not str(key).startswith(("<", "["))]


def _explain(document: Document, schema: type[BaseModel], fault: dict[str, Any]) -> InputError:
    keys = _keys_of(fault)
    kind, given = fault["type"], fault["input"]
    if kind == "extra_forbidden":
        remedy = suggest(keys[-1], _keys_allowed(schema, keys[:-1]))
        return InputError(document.place(*keys), f'"{keys[-1]}" is not a key here.', remedy)
    if kind == "missing" and not keys[-1].isdigit():
        return InputError(document.place(*keys[:-1]), f'The key "{keys[-1]}" is missing.', "Add it.")
    if kind.startswith("date") and isinstance(given, str) and len(set(date_readings(given).values())) > 1:
        cause = f'In "{given}", day and month are ambiguous.'
        return InputError(document.place(*keys), cause, "Write the year first, like 2019-07-31.")
    if kind.startswith("string_pattern") and keys[0] == "downloads":
        return InputError(document.place(*keys), f'"{given}" is not a plain file name.', "Write it like flows.csv.")
    shown = f'"{given}"' if isinstance(given, str) and given else "This"
    expected = next((text for start, text in _EXPECTED.items() if kind.startswith(start)), None)
    remedy = f"Write {expected}." if expected else fault["msg"].replace("Input should", "It should") + "."
    return InputError(document.place(*keys), f"{shown} is not valid.", remedy)
