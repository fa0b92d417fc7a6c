"""Sonde, nutrient and weather files of the NERRS System-Wide Monitoring Program."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from calib.data.blocks import Batch, read_depths, read_samples
from calib.data.labels import as_labels, each, relabel
from calib.data.options import Log, ReadOptions
from calib.data.selection import chosen_rows
from calib.data.tables.table import squash, table_with
from calib.data.values.flags import LEFT, RIGHT
from calib.errors import InputError

# The files carry no units: the programme fixes them.
_PARAMETERS = {
    "temp": "temperature (degC)",
    "spcond": "conductance (mS/cm)",
    "sal": "salinity (ppt)",
    "dopct": "do (%sat)",
    "domgl": "do (mg/L)",
    "ph": "ph (pH)",
    "turb": "turbidity (NTU)",
    "chlfluor": "chlorophyll_fluorescence (ug/L)",
    "level": "level (m)",
    "clevel": "corrected_level (m)",
    "po4f": "dissolved po4 (mg/L as P)",
    "nh4f": "dissolved nh3 (mg/L as N)",
    "no2f": "dissolved no2 (mg/L as N)",
    "no3f": "dissolved no3 (mg/L as N)",
    "no23f": "dissolved no23 (mg/L as N)",
    "chlan": "chla (ug/L)",
    "atemp": "air_temperature (degC)",
    "wspd": "wind (m/s)",
}
# Clocks stay on local standard time all year. A station's code begins with its reserve's.
_RESERVES = {
    -4: "job",
    -5: "ace apa cbm cbv del grb gtm hud jac nar niw noc owc rkb sap wel wqb",
    -6: "gnd lks mar wkb",
    -8: "elk pdb sfb sos tjr",
    -9: "kac",
    -10: "hee",
}
_OFFSETS = {reserve: hours for hours, reserves in _RESERVES.items() for reserve in reserves.split()}


def recognises(head: str) -> bool:
    """Say whether some line has the headers of a time stamp and a flag, as downloads and SWMPr's exports do."""
    for line in head[:20_000].casefold().splitlines():
        flagged = {squash(name) for name in re.findall(r"\bf[_ ](\w+)", line)}
        if flagged and re.search(r"date[_ ]?time[_ ]?stamp", line):
            return bool(
                re.search(r"station[_ ]?code", line) or (flagged & _PARAMETERS.keys() and re.search(r"<-?\d>", head))
            )
    return False


def _grade(flag: str) -> int:
    """Read the number in a flag such as "<-4> [SBL]": negative is unusable, 0 passed, 1 suspect."""
    match = re.match(r"<?(-?\d)\b", flag)
    return int(match[1]) if match else 0


def _side(flag: str, is_laboratory: bool) -> str:
    """Give the side on which a flag censors its value, or nothing.

    In a laboratory's file the cell then holds the limit. A sonde out of its range gives no usable number.
    """
    if not is_laboratory or _grade(flag) in (-1, -2, -3):
        return ""
    if _grade(flag) == -4 or re.search(r"SBL|SCB", flag.upper()):
        return LEFT
    return RIGHT if _grade(flag) == -5 or "SUL" in flag.upper() else ""


def batches(path: Path, text: str, options: ReadOptions, log: Log) -> Iterator[Batch]:
    """Yield a batch for each column of values that has a column of flags."""
    table = chosen_rows(table_with(path, text, ["datetimestamp"], key=squash), options, log)
    station = table.first_of("stationcode", "station", "site")
    codes = as_labels(table.cells[station] if station else "", len(table.cells))
    samples = read_samples(table, ["datetimestamp"], options, usual_order="mdy", exact_midnights=True)
    reserve = each(codes, lambda code: _OFFSETS.get(code[:3].casefold(), np.nan), float)
    samples["offset_hours"] = samples["offset_hours"].where(samples["offset_hours"].notna(), reserve)
    samples["is_day"] = False  # a spreadsheet leaves the clock off midnight
    for key in ("depth", "cdepth"):  # the second is corrected for air pressure
        if {key, f"f{key}"} <= table.headers.keys():
            depths = read_depths(table, key, "m", options.decimal)
            sound = each(as_labels(table.cells[f"f{key}"], 0), lambda flag: _grade(flag) >= 0) & ~np.isnan(depths)
            samples["depth"] = np.where(sound, depths, samples["depth"])

    keys = [key for key in table.headers if f"f{key}" in table.headers and key not in ("depth", "cdepth")]
    if not keys:
        raise InputError(path, "No column of values has its column of flags.", "Download the file with its flags.")
    is_laboratory = "collmethd" in table.headers or any(key.endswith("f") or key == "chlan" for key in keys)
    for key in keys:
        yield _parameter(
            Batch(table, samples, {"station": station} if station else {}), key, is_laboratory, options, log
        )


def _parameter(shared: Batch, key: str, is_laboratory: bool, options: ReadOptions, log: Log) -> Batch:
    table, header = shared.table, shared.table.headers[key]
    flags, keep = as_labels(table.cells[f"f{key}"], 0), np.ones(len(table.cells), bool)
    keep = log.drop(keep, each(flags, lambda flag: _grade(flag) == -3), "rejected by its flag")
    keep = log.drop(keep, each(flags, lambda flag: _grade(flag) in (-1, -2)), "no value")
    keep = log.drop(keep, each(flags, lambda flag: _grade(flag) < -3 and not is_laboratory), "outside sensor range")
    if suspect := int(each(flags, lambda flag: _grade(flag) == 1).sum()):
        log.note(f'{suspect} values of {header} are flagged as suspect, and kept. "reject: [<1>]" drops them.')
    columns = (
        shared.columns | {"value": key, "flag": f"f{key}"} | ({"replicate": "rep"} if "rep" in table.cells else {})
    )
    given = {
        "variable": header if options.mapped(header) else _PARAMETERS.get(key, header),
        "censored": relabel(flags, lambda flag: _side(flag, is_laboratory))[keep],
    }
    return Batch(table.rows(keep), shared.samples[keep], columns, given, from_agency=True)
