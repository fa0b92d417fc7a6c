"""Results from the Water Quality Portal and USGS Samples, in the legacy and the WQX 3 profiles."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from calib.data.blocks import Batch, drop_rows, read_depths, read_samples
from calib.data.labels import as_labels, each, relabel
from calib.data.options import Log, ReadOptions
from calib.data.tables.table import Table, squash, table_with
from calib.data.values.bases import element_of
from calib.data.values.flags import LEFT, RIGHT, effect_of
from calib.data.values.names import LAYERS
from calib.data.values.numbers import MISSING
from calib.data.values.usgs_codes import PARAMETERS, gauge_number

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
    "basis": "MethodSpeciationName|Result_MethodSpeciation",
    "fraction": "ResultSampleFractionText|Result_SampleFraction",
    "condition": "ResultDetectionConditionText|Result_ResultDetectionCondition",
    "qualifier": "MeasureQualifierCode|Result_MeasureQualifierCode",
    "status": "ResultStatusIdentifier|Result_MeasureStatusIdentifier",
    "statistic": "StatisticalBaseCode|Result_StatisticalBase",
    "limit": "DetectionQuantitationLimitMeasure/MeasureValue|DetectionLimit_MeasureA",
    "limit_unit": "DetectionQuantitationLimitMeasure/MeasureUnitCode|DetectionLimit_MeasureUnitA",
    "second_limit": "DetectionLimit_MeasureB",
    "second_limit_unit": "DetectionLimit_MeasureUnitB",
    "second_limit_type": "DetectionLimit_TypeB",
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


def recognises(head: str) -> bool:
    """Say whether the text names an activity's start date and a characteristic, as both profiles do."""
    return bool(re.search(r"activity[_ ]?start[_ ]?date", head, re.IGNORECASE)) and "characteristic" in head.casefold()


def _by_role(table: Table) -> Table:
    """Give a table with a column for every role, empty where the profile lacks it."""
    keys = {role: table.first_of(*map(squash, headers.split("|"))) for role, headers in _HEADERS.items()}
    cells = pd.DataFrame({role: table.cells[key] if key else "" for role, key in keys.items()}, dtype=object)
    headers = {role: table.headers[key] for role, key in keys.items() if key}
    return replace(table, cells=cells.mask(cells == "NA", ""), headers=headers)


def _is_quality_control(activity: str) -> bool:
    """Say whether an activity is a blank, a spike or other quality control. A replicate is real water, and is not."""
    activity = activity.casefold()
    is_replicate = re.search("replicate|duplicate|split", activity) and not re.search("blank|spike", activity)
    return bool(re.search("quality control|blank|spike", activity)) and not is_replicate


def batches(path: Path, text: str, options: ReadOptions, log: Log) -> list[Batch]:
    """Read the water samples' results as one batch, without quality-control, rejected or contaminated ones."""
    table = _by_role(table_with(path, text, [_HEADERS[role] for role in _REQUIRED], key=squash))

    def column(role: str) -> pd.Categorical:
        return as_labels(table.cells[role], 0)

    reasons = {
        "quality-control sample": each(column("activity"), _is_quality_control),
        "not a water sample": each(column("medium"), lambda medium: squash(medium) not in ("water", ""))
        | each(column("fraction"), lambda fraction: "bed sediment" in fraction.casefold()),
        "rejected by its flag": each(column("status"), lambda status: status.casefold() == "rejected"),
        "contaminated": each(column("condition"), lambda condition: "contamination" in condition.casefold()),
    }
    table = drop_rows(table, reasons, log)
    table = replace(table, cells=_completed(table.cells, options))
    samples = read_samples(table, ["date", "time"], options, zone_column="zone")
    samples["depth"] = _depths(table, options, log)
    given = {
        "station": relabel(column("station"), lambda name: gauge_number(name) if name.startswith("USGS-") else name),
        "basis": relabel(column("basis"), _basis),
        "layer": relabel(column("layer"), lambda layer: LAYERS.get(squash(layer), "")),
    }
    return [Batch(table, samples, {role: role for role in table.cells}, given, from_agency=True)]


def _basis(speciation: str) -> str:
    """Read the basis from a speciation. One outside the nutrients, such as "as CaCO3", gives none."""
    basis = speciation.casefold().removeprefix("as").strip()
    return basis if element_of(basis) else ""


def _completed(cells: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    """Settle each row's variable, limit, censoring and flag, which it may state in more than one place."""
    # Spreadsheets and pandas turn 00608 into 608 or 608.0.
    code = cells["code"].map(lambda code: re.sub(r"[.,]0$", "", code).zfill(5))
    by_code = code.isin(PARAMETERS) & ~cells["variable"].map(options.mapped).astype(bool)
    name = cells["variable"].map(lambda name: re.sub(r"(?i).*\*{3}retired\*{3}\s*use\s+", "", name))
    second = (cells["limit"] == "") | cells["second_limit_type"].map(lambda kind: "censoring" in kind.casefold())
    has_number = cells["value"].map(lambda value: value.casefold() not in MISSING)
    # Between the two limits, a number is an estimate and stands. Without one, only the upper limit is known.
    between = cells["condition"].map(lambda condition: condition.casefold().startswith("between")) & ~has_number
    sides = cells["condition"].map(effect_of)
    flags = zip(cells["condition"], cells["qualifier"], strict=True)
    return cells.assign(
        variable=code.where(by_code, name),
        limit=cells["second_limit"].where(second, cells["limit"]),
        limit_unit=cells["second_limit_unit"].where(second, cells["limit_unit"]),
        censored=sides.where(sides.isin((LEFT, RIGHT)), "").mask(between, LEFT),
        flag=["; ".join(filter(None, pair)) for pair in flags],
    ).astype(object)


def _depths(table: Table, options: ReadOptions, log: Log) -> np.ndarray:
    """Read each result's own depth in metres, or else that of its activity."""
    depths = np.full(len(table.cells), np.nan)
    for role in ("depth", "result_depth"):
        given = table.cells[role].map(lambda text: bool(re.search(r"\d", text))).to_numpy(bool)
        has_unit = (table.cells[f"{role}_unit"] != "").to_numpy()
        if (given & ~has_unit).any():
            log.note("Depths without a unit are left empty.")
        rows = table.rows(given & has_unit)
        depths[given & has_unit] = read_depths(rows, role, rows.cells[f"{role}_unit"], options.decimal)
    return depths
