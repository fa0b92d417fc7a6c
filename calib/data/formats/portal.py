"""Results from the Water Quality Portal and USGS Samples, in the legacy and the WQX 3 profiles."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from calib.data.blocks import Batch, drop_rows, read_depths, read_samples
from calib.data.formats.downloads import NO_ZONE, with_offsets
from calib.data.formats.portal_results import completed
from calib.data.labels import as_labels, each, relabel
from calib.data.options import Log, ReadOptions
from calib.data.selection import chosen_rows
from calib.data.tables.table import Table, squash, table_with
from calib.data.values import wqx
from calib.data.values.names import LAYERS
from calib.data.values.units import converts
from calib.data.values.usgs_codes import gauge_number

# For each role, the legacy header and the WQX 3 header.
_HEADERS = {
    "station": "MonitoringLocationIdentifier|Location_Identifier",
    "date": "ActivityStartDate",
    "time": "ActivityStartTime/Time|Activity_StartTime",
    "zone": "ActivityStartTime/TimeZoneCode|Activity_StartTimeZone",
    "variable": "CharacteristicName|Result_Characteristic",
    "code": "USGSPCode",
    "value": "ResultMeasureValue|Result_Measure",
    "unit": "ResultMeasure/MeasureUnitCode|Result_MeasureUnit",
    "basis": "MethodSpeciationName|MethodSpecificationName|Result_MethodSpeciation",
    "fraction": "ResultSampleFractionText|Result_SampleFraction",
    "condition": "ResultDetectionConditionText|Result_ResultDetectionCondition",
    "qualifier": "MeasureQualifierCode|Result_MeasureQualifierCode",
    "status": "ResultStatusIdentifier|Result_MeasureStatusIdentifier",
    "statistic": "StatisticalBaseCode|Result_StatisticalBase",
    "limit": "DetectionQuantitationLimitMeasure/MeasureValue|DetectionLimit_MeasureA",
    "limit_unit": "DetectionQuantitationLimitMeasure/MeasureUnitCode|DetectionLimit_MeasureUnitA",
    "limit_type": "DetectionQuantitationLimitTypeName|DetectionLimit_TypeA",
    "second_limit": "DetectionLimit_MeasureB",
    "second_limit_unit": "DetectionLimit_MeasureUnitB",
    "second_limit_type": "DetectionLimit_TypeB",
    "time_basis": "ResultTimeBasisText|Result_TimeBasis",
    "activity": "ActivityTypeCode",
    "replicate": "ActivityIdentifier|Activity_ActivityIdentifier",
    "medium": "ActivityMediaName|Activity_Media",
    "layer": "ActivityRelativeDepthName|Activity_ActivityRelativeDepth",
    "depth": "ActivityDepthHeightMeasure/MeasureValue|Activity_DepthHeightMeasure",
    "depth_unit": "ActivityDepthHeightMeasure/MeasureUnitCode|Activity_DepthHeightMeasureUnit",
    "result_depth": "ResultDepthHeightMeasure/MeasureValue|ResultDepthHeight_Measure",
    "result_depth_unit": "ResultDepthHeightMeasure/MeasureUnitCode|ResultDepthHeight_MeasureUnit",
}
_REQUIRED = ("station", "date", "variable", "value", "unit")
# EPA's TADA adds copies of these columns, converted together. They must not be mixed with the originals.
_CONVERTED_BY_TADA = ("variable", "value", "unit", "basis", "fraction")


def _spellings(role: str) -> list[str]:
    """Give the keys of a role's headers, and after them those of TADA's copies."""
    keys = [squash(header) for header in _HEADERS[role].split("|")]
    return keys + [f"tada{key}" for key in keys]


def recognises(head: str) -> bool:
    """Say whether some line has all the headers that every profile has. Any other table is the user's own."""
    for line in [line for line in head.casefold().splitlines() if "characteristic" in line][:5]:
        keys = set(map(squash, re.split(r"[,;\t|]", line)))
        if all(keys.intersection(_spellings(role)) for role in _REQUIRED):
            return True
    return False


def _by_role(table: Table) -> Table:
    """Give a table with a column for every role, empty where the profile lacks it."""
    keys = {role: table.first_of(*_spellings(role)) for role in _HEADERS}
    if any((keys[role] or "").startswith("tada") for role in _CONVERTED_BY_TADA):
        keys |= {role: table.first_of(*reversed(_spellings(role))) for role in _CONVERTED_BY_TADA}
    cells = pd.DataFrame({role: table.cells[key] if key else "" for role, key in keys.items()}, dtype=object)
    headers = {role: table.headers[key] for role, key in keys.items() if key}
    return replace(table, cells=cells.mask(cells == "NA", ""), headers=headers)


def batches(path: Path, text: str, options: ReadOptions, log: Log) -> list[Batch]:
    """Read the water samples' results as one batch, without quality-control, rejected or contaminated ones."""
    table = table_with(path, text, ["|".join(_spellings(role)) for role in _REQUIRED], key=squash)
    table = _by_role(chosen_rows(table, options, log))
    table.cells["zone"] = table.cells["zone"].where(table.cells["time"] != "", "")  # a day needs none
    table, has_no_zone = with_offsets(table, "zone", options, log)

    def column(role: str) -> pd.Categorical:
        return as_labels(table.cells[role], 0)

    reasons = {
        "quality-control sample": each(column("activity"), wqx.is_quality_control),
        "not a water sample": each(column("medium"), lambda medium: squash(medium) not in ("water", ""))
        | each(column("fraction"), lambda fraction: "bed sediment" in fraction.casefold()),
        "rejected by its flag": each(column("status"), wqx.is_rejected)
        | each(column("qualifier"), lambda codes: not wqx.UNUSABLE.isdisjoint(wqx.qualifiers_in(codes))),
        "contaminated": each(column("condition"), lambda condition: "contamination" in condition.casefold()),
        NO_ZONE: has_no_zone,
    }
    table = drop_rows(table, reasons, log)
    table = replace(table, cells=completed(table.cells, options, log))
    samples = read_samples(table, ["date", "time"], options, zone_column="zone")
    samples["depth"] = _depths(table, options, log)
    given = {
        "station": relabel(column("station"), lambda name: gauge_number(name) if name.startswith("USGS-") else name),
        "layer": relabel(column("layer"), lambda layer: LAYERS.get(squash(layer), "")),
    }
    return [Batch(table, samples, {role: role for role in table.cells}, given, from_agency=True)]


def _depths(table: Table, options: ReadOptions, log: Log) -> np.ndarray:
    """Read each result's own depth in metres, or else that of its activity."""
    depths = np.full(len(table.cells), np.nan)
    for role in ("depth", "result_depth"):
        given = table.cells[role].map(lambda text: bool(re.search(r"\d", text))).to_numpy(bool)
        has_unit = each(as_labels(table.cells[f"{role}_unit"], 0), lambda unit: converts(unit, "m"))
        if (given & ~has_unit).any():
            log.note("Depths without a unit of length are left empty.")
        rows = table.rows(given & has_unit)
        depths[given & has_unit] = read_depths(rows, role, rows.cells[f"{role}_unit"], options.decimal)
    return depths
