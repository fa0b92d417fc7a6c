"""The headers by which a table names the columns that describe a result."""

import re
from functools import lru_cache
from typing import NamedTuple

from calib.data.options import ReadOptions
from calib.data.tables.table import split_header, squash
from calib.data.values.clock_words import without_clock_words, zone_in
from calib.data.values.names import without_serial_number

# Where a table has several columns for one role, the first spelling here wins.
_SPELLINGS = {
    "station": "station stationid stationcode siteno siteid sitecode site locationid location stationname sitename "
    "stationnumber stationno sitenumber stn stnid locationcode sysloccode monitoringlocationid "
    "monitoringlocationidentifier monitoringstation samplingpoint samplesite locationname npdesid "
    "npdespermitnumber "
    "locator statn stnnbr loccode wellname monitoringsiteidentifier samplesamplingpointnotation",
    "datetime": "datetime timestamp datetimestamp sampledatetime samplesampledatetime",
    "date": "date sampledate collectiondate datecollected datesampled",
    "time": "time sampletime collectiontime timecollected",
    "year": "year yr yyyy yy year4",
    "month": "month mon",
    "day": "day dy dd dayofmonth",
    "day_of_year": "dayofyear doy yday yearday julianday jday daynum",
    "hour": "hour hr hh hours",
    "minute": "minute minutes",
    "second": "second seconds ss",
    "zone": "timezone tz tzcd timezonecode activitytimezone activitystarttimezone",
    "variable": "variable parameter analyte characteristic constituent param parametername parametercode "
    "characteristicname analytename chemicalname testname variablename determinand parameterdesc sensortype "
    "resultparametername component chemname paramcode observedpropertyid determinanddefinition determinandlabel "
    "parameterdescription paramdesc",
    "value": "value result resultvalue concentration measurement measurevalue resultmeasurevalue resultmeasure "
    "resultnumeric datavalue dmrvaluenmbr dmrvalue reportresultvalue",
    "unit": "unit units uom resultunit resultunits unitname unitofmeasure resultvalueunits resultmeasureunit "
    "dmrunitdesc dmrvalueunit munit reportresultunit resultuom determinandunitlabel",
    "basis": "basis speciation methodspeciation",
    "flag": "flag flags qualifier qual qualifiers labqualifier labflag resultqualifier remark remarkcode qc qcflag "
    "qaflag cd detectioncondition q qa qf qv qvseadatanet qvodv qcagg qartod rmk sign symbol "
    "dataflag resultflag qualityflag qualitycode "
    "qualcode qualifiercode resqualcode resultqualcode labqualifiers dataqualifier resultdataqualifier "
    "measurequalifiercode resultmeasurequalifier resultdetectioncondition resultstatusid greaterthanlessthan "
    "dmrvaluequalifiercode resultletter valuequalifier interpretedqualifiers resultqualifiernotation qflag flagw "
    "validatorqualifiers labdetectioncondition labqualityflag",
    "censored": "censored censoring cens censor iscensored",
    "below_limit": "belowlimit bdl bmdl nd nondetect isnondetect belowdetection belowdetectionlimit belowdl belowmdl "
    "belowlod lessthan lt leftcensored",
    "above_limit": "abovelimit greaterthan gt rightcensored",
    "detected": "detected detect detectflag isdetected uncensored uncen",
    "rejected": "rejected resultrejected",
    "limit": "limit detectionlimit mdl dl lod methoddetectionlimit detlimit resultdetectionlimit "
    "resultdetectionquantitationlimitmeasure labmdl",
    "reporting_limit": "reportinglimit rl loq pql mrl rptlimit repdl reportlimit quantitationlimit "
    "reportingdetectionlimit resultreportinglimit labmrl",
    "limit_unit": "limitunit limitunits detectionlimitunit resultdetectionquantitationlimitunit",
    "low": "low lower lo conclow",
    "upper": "upper high hi conchigh",
    "depth": "depth sampledepth samplingdepth collectiondepth activitydepthheightmeasure "
    "fieldcollectionupperdepth dephu",
    "depth_unit": "depthunit depthunits depthuom unitcollectiondepth activitydepthheightunit fieldcollectiondepthunits",
    "layer": "layer samplelayer depthcode depthcategory relativedepth",
    "statistic": "statistic statisticalbase statisticalbasetypedesc",
    "fraction": "fraction samplefraction resultsamplefraction fractionname totalordissolved fractionanalyzed "
    "labsamplefraction",
    "replicate": "replicate rep",
    "sample_type": "sampletype activitytype sampletypecode qctype",
    "medium": "medium media matrix samplematrix matrixname activitymedianame samplesampledmaterialtypelabel",
    "end": "end",
    "weight": "weight",
}
_ROLES = {spelling: role for role, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_RANKS = {spelling: rank for rank, spelling in enumerate(_ROLES)}
# Alone these are something else, such as a flow, cadmium, neodymium, a local time and someone's initials.
_ONLY_AFTER_A_NAME = ("q", "cd", "nd", "lt", "gt", "lo", "hi", "sign", "symbol")
# A date of analysis, of receipt or of a report is no time of sampling, and so is not here.
_OF_SAMPLING = (
    "sample|sampling|sampled|samp|collection|collected|collect|obs|observation|observed|visit|survey|measurement|"
    "activity|activitystart|fieldcollectionstart|start|cast|unix|epoch|phenomenon|event|read|reading|"
    "monitoringperiodend|monitoringperiod|monpdend"
)
_TIME_HEADER = re.compile(
    rf"(?:{_OF_SAMPLING})?(?:(?P<datetime>date(?:and)?time(?:stamp)?|timestamp|dt)|(?P<date>date)|(?P<time>time))"
    rf"(?:of)?(?:{_OF_SAMPLING}|taken)?(?:on|at)?"
)
TIME_ROLES = ("datetime", "date", "time")
TIME_PARTS = ("year", "month", "day", "day_of_year", "hour", "minute", "second")
YES_OR_NO = ("below_limit", "above_limit", "detected", "rejected")
# In a wide table these describe one column of values, and carry its name: "NH3 flag".
OF_ONE_VALUE = (
    "value",
    "unit",
    "flag",
    "censored",
    *YES_OR_NO,
    "limit",
    "reporting_limit",
    "limit_unit",
    "low",
    "upper",
)


class Role(NamedTuple):
    name: str = ""  # empty for a column that has none
    rank: int = 0  # lower for a plainer spelling
    unit: str = ""


def renamed(header: str, options: ReadOptions) -> str:
    """Give the name that the user has mapped a header to, or else the header itself."""
    target = options.mapped(header)
    return target.name if target else header


@lru_cache(maxsize=4096)
def role_of(header: str) -> Role:
    """Give the role that a header names, with any unit that it carries."""
    if len(header) > 120:
        return Role()
    name, unit = split_header(without_serial_number(header))
    if _ROLES.get(squash(name)) in TIME_PARTS and unit and not zone_in(unit) and squash(unit) not in ("local", "lst"):
        return Role()  # "Day (h)" is the length of the day
    if squash(name) in _ROLES and squash(name) not in _ONLY_AFTER_A_NAME:
        return _role(squash(name), unit or "")
    if match := re.fullmatch(r"dep (m|ft)", name, re.IGNORECASE):  # YSI's meters
        return _role("depth", match[1])
    if match := re.fullmatch(r"(.*depth)[\s_,.]*(m|ft|cm|feet|meters?|metres?)\.?", name, re.IGNORECASE):
        return _role(squash(match[1]), match[2]) if _ROLES.get(squash(match[1])) == "depth" else Role()
    return _time_role(name)


def _role(spelling: str, unit: str = "") -> Role:
    return Role(_ROLES[spelling], _RANKS[spelling], unit)


def _time_role(name: str) -> Role:
    words, has_date, has_clock = without_clock_words(name)
    if (spelling := "".join(words)) in _ROLES and _ROLES[spelling] in (*TIME_ROLES, *TIME_PARTS):
        return _role(spelling)
    if match := _TIME_HEADER.fullmatch(spelling):
        return Role(str(match.lastgroup), len(_RANKS))
    if not spelling and (has_date or has_clock):  # the header is a pattern alone
        return Role("datetime" if has_date and has_clock else "date" if has_date else "time", len(_RANKS))
    return Role()


@lru_cache(maxsize=4096)
def companion_of(header: str) -> tuple[str, str] | None:
    """Split a header such as "NH3 detection limit (mg/L)" into ("NH3", "limit"), or give None."""
    name = split_header(header)[0]
    for gap in re.finditer(r"[\s_.-]+|(?<=[A-Za-z\d])(?=[A-Z][a-z]{2})", name[:120]):
        if (role := _ROLES.get(squash(name[gap.end() :]))) in OF_ONE_VALUE:
            return name[: gap.start()], role
    if match := re.fullmatch(r"(?i:flag|qual|qc|f|r|rmk|remark)[\s_.]+(.+)|(?:[Ff]lag|[Qq]ual)([A-Z].*)", name):
        return match[1] or match[2], "flag"
    if match := re.fullmatch(r"(.+?)\s*[(\[](flag|qualifier|qual|censored)[)\]]", header, re.IGNORECASE):
        return match[1], _ROLES[match[2].casefold()]
    return None
