"""The columns of a wide table, sorted by the variable that each belongs to."""

from dataclasses import dataclass, field

from calib.data.options import Log, ReadOptions
from calib.data.tables.table import Table, column_key, split_header
from calib.data.values.names import parse_name
from calib.data.values.roles import companion_of, renamed, role_of
from calib.errors import InputError

_ENDS = ("low", "upper")


@dataclass
class Group:
    """A column of values, or the two ends of a range, with its flags, limits and unit."""

    name: str
    columns: dict[str, list[str]]  # keys, by role
    unit: str = ""  # where the name does not hold it
    given: dict[str, str] = field(default_factory=dict)  # what the mapping says of a column that is not the name

    @property
    def key(self) -> str:
        return (self.columns.get("value") or self.columns["low"])[0]


def groups_of(table: Table, units: dict[str, str], timed: list[str], options: ReadOptions, log: Log) -> list[Group]:
    """Group the columns that play no role for the whole row. One that belongs to no other is a group of its own."""
    headers = {key: text for key, text in table.headers.items() if key not in timed and not options.ignores(text)}
    headers = {key: text for key, text in headers.items() if not role_of(renamed(text, options)).name}
    companions = {key: found for key, text in headers.items() if (found := _companion(text, options))}
    groups = [
        Group(text, {"value": [key]}, units.get(key, "")) for key, text in headers.items() if key not in companions
    ]
    ends = {
        (column_key(stem), role, *_given(headers[key], options).items()) for key, (stem, role) in companions.items()
    }
    for key, (stem, role) in sorted(companions.items(), key=lambda item: item[1][1] not in ("value", "low")):
        header, given = headers[key], _given(headers[key], options)
        owners = owners_of(stem, groups, options)
        is_pair = all((column_key(stem), end, *given.items()) in ends for end in _ENDS)
        if role == "upper" and is_pair:
            owners = [group for group in owners if "low" in group.columns and group.given == given] or owners
        elif role == "low":
            owners = [group for group in owners if "value" in group.columns]
        if role in _ENDS and not (is_pair or (owners and role == "upper")):
            groups.append(Group(header, {"value": [key]}, units.get(key, "")))
        elif role == "value" or (role == "low" and not owners):
            unit = split_header(renamed(header, options))[1] or split_header(header)[1] or units.get(key, "")
            groups.append(Group(stem, {role: [key]}, unit, given))
        elif len(owners) == 1 or (owners and role == "flag"):
            for owner in owners:
                owner.columns.setdefault(role, []).append(key)
        elif owners:
            cause = f"This could belong to {' or '.join(owner.name for owner in owners)}."
            raise InputError(table.place(column=key), cause, "Give the columns of values different names.")
        elif not options.ignores(stem) and not role_of(renamed(stem, options)).name:
            groups.append(Group(header, {"value": [key]}, units.get(key, "")))
    if pairs := [group.name for group in groups if "low" in group.columns and not options.columns]:
        log.note(
            f"The low and high columns of {', '.join(pairs)} are read as the ends of a range. If they are layers or "
            'a day\'s extremes, map them like "bottom do (mg/L)" or "do min (mg/L)".'
        )
    return groups


def _companion(header: str, options: ReadOptions) -> tuple[str, str] | None:
    """Find the stem and role of a column that describes another. An end of a range stays one when it is renamed."""
    own, name = companion_of(header), renamed(header, options)
    if name == header:
        return own
    if found := companion_of(name):
        return found
    meant = parse_name(name)
    is_end = own and own[1] in _ENDS and not (meant.layer or meant.statistic or _given(header, options))
    if own and is_end and _other_end_is_mapped_alike(header, name, options):
        return split_header(name)[0], own[1]
    return None


def _other_end_is_mapped_alike(header: str, name: str, options: ReadOptions) -> bool:
    ends = [companion_of(written) for written, target in options.columns if target.name == name]
    return {end[1] for end in ends if end and end[0] == (companion_of(header) or ("",))[0]} >= set(_ENDS)


def _given(header: str, options: ReadOptions) -> dict[str, str]:
    target = options.mapped(header)
    fields = ("station", "layer", "statistic") if target else ()
    return {name: getattr(target, name) for name in fields if getattr(target, name)}


def owners_of(stem: str, groups: list[Group], options: ReadOptions) -> list[Group]:
    """Find the groups that a name means: by their header or its mapping, or else by their variable."""

    def names(group: Group) -> set[str]:
        own = {column_key(group.name), column_key(group.name).removesuffix("_value")}
        written = {column_key(found[0]) for key in group.columns.get("low", []) if (found := companion_of(key))}
        return own | written | {column_key(renamed(group.name, options))}

    exact = [group for group in groups if stem.casefold() == group.name.casefold()]
    exact = exact or [group for group in groups if column_key(stem) in names(group)]
    return exact or [group for group in groups if parse_name(stem).covers(parse_name(renamed(group.name, options)))]
