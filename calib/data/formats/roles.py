"""The headers by which a table of the user's own names the columns that describe a result."""

import re

from calib.data.options import ReadOptions
from calib.data.tables.table import split_header, squash
from calib.data.values.zones import fixed_offset

# Where a table has several columns for one role, the first spelling here wins.
_SPELLINGS = {
    "station": "station stationid stationcode siteno siteid sitecode site locationid location stationname sitename",
    "datetime": "datetime timestamp datetimestamp sampledatetime",
    "date": "date sampledate collectiondate datecollected datesampled",
    "time": "time sampletime collectiontime timecollected",
    "zone": "timezone tz tzcd",
    "variable": "variable parameter analyte characteristic constituent param parametername parametercode",
    "value": "value result resultvalue concentration measurement",
    "unit": "unit units uom resultunit resultunits",
    "basis": "basis speciation",
    "flag": "flag flags qualifier qual qualifiers labqualifier labflag resultqualifier remark remarkcode qc qcflag "
    "qaflag cd detectioncondition q",
    "censored": "censored censoring",
    "limit": "limit detectionlimit mdl dl lod reportinglimit rl loq pql",
    "limit_unit": "limitunit limitunits",
    "low": "low lower",
    "upper": "upper high",
    "depth": "depth sampledepth",
    "depth_unit": "depthunit depthunits",
    "layer": "layer",
    "statistic": "statistic",
    "fraction": "fraction samplefraction",
    "replicate": "replicate rep",
    "sample_type": "sampletype activitytype",
    "medium": "medium media matrix",
    "end": "end",
    "weight": "weight",
}
ROLES = {spelling: role for role, spellings in _SPELLINGS.items() for spelling in spellings.split()}
TIME_ROLES = ("datetime", "date", "time")
# In a wide table these describe one column of values, and carry its name: "NH3 flag".
OF_ONE_VALUE = ("value", "unit", "flag", "censored", "limit", "limit_unit", "low", "upper")


def renamed(header: str, options: ReadOptions) -> str:
    """Give the name that the user has mapped a header to, or else the header itself."""
    target = options.mapped(header)
    return target.name if target else header


def role_of(header: str) -> tuple[str, str]:
    """Give the spelling of the role that a header names, or nothing; and the unit or time zone that it carries."""
    name, extra = split_header(header)
    if squash(name) in ROLES and squash(name) not in ("q", "cd"):  # alone, a flow and cadmium
        return squash(name), extra or ""
    if (match := re.fullmatch(r"(.+)[\s_,]+(\w+)", header)) and (role := ROLES.get(squash(match[1]))):
        is_zone = role in TIME_ROLES and (fixed_offset(match[2]) is not None or match[2].casefold() == "local")
        if is_zone or (role == "depth" and match[2].casefold() in ("m", "ft", "cm", "feet", "meters")):
            return squash(match[1]), match[2]
    return "", ""


def companion_of(header: str) -> tuple[str, str] | None:
    """Split a header such as "NH3 detection limit (mg/L)" into ("NH3", "limit"), or give None."""
    name = split_header(header)[0]
    for gap in re.finditer(r"[\s_.-]+", name):
        if (role := ROLES.get(squash(name[gap.end() :]))) in OF_ONE_VALUE:
            return name[: gap.start()], role
    if match := re.fullmatch(r"(?:flag|qual|qc|f)[\s_]+(.+)", name, re.IGNORECASE):
        return match[1], "flag"
    return None
