"""USGS parameter and statistic codes. A parameter code fixes the unit, the basis and the fraction."""

PARAMETERS = {
    "00010": "temperature (degC)",
    "00011": "temperature (degF)",
    "00020": "air_temperature (degC)",
    "00021": "air_temperature (degF)",
    "00060": "discharge (ft3/s)",
    "00061": "discharge (ft3/s)",
    "30208": "discharge (m3/s)",
    "30209": "discharge (m3/s)",
    "99060": "discharge (m3/s)",
    "50042": "discharge (gal/min)",
    "50050": "discharge (mgd)",
    "50051": "discharge (mgd)",
    "72137": "tidally_filtered_discharge (ft3/s)",
    "00065": "gage_height (ft)",
    "00072": "gage_height (m)",
    "30207": "gage_height (m)",
    "99065": "gage_height (m)",
    "00078": "secchi (m)",
    "00095": "conductance (uS/cm)",
    "00094": "conductance (uS/cm)",
    "90096": "conductance (uS/cm)",
    "00402": "conductivity (uS/cm)",
    "90095": "conductance (uS/cm)",
    "00300": "do (mg/L)",
    "00301": "do (%sat)",
    "00310": "bod5 (mg/L)",
    "80082": "cbod5 (mg/L)",
    "00400": "ph (pH)",
    "00403": "ph (pH)",
    "00480": "salinity (ppt)",
    "90860": "salinity (ppt)",
    "00500": "ts (mg/L)",
    "00505": "tvs (mg/L)",
    "00530": "tss (mg/L)",
    "00535": "vss (mg/L)",
    "00600": "tn (mg/L as N)",
    "62855": "tn (mg/L as N)",
    "00602": "tdn (mg/L as N)",
    "62854": "tdn (mg/L as N)",
    "49570": "tsn (mg/L as N)",
    "00607": "don (mg/L as N)",
    "00608": "dissolved nh3 (mg/L as N)",
    "00610": "total nh3 (mg/L as N)",
    "99123": "total nh3 (mg/L as N)",
    "71846": "dissolved nh3 (mg/L as NH4)",
    "71845": "total nh3 (mg/L as NH4)",
    "00613": "dissolved no2 (mg/L as N)",
    "00615": "total no2 (mg/L as N)",
    "71856": "dissolved no2 (mg/L as NO2)",
    "00618": "dissolved no3 (mg/L as N)",
    "00620": "total no3 (mg/L as N)",
    "99124": "total no3 (mg/L as N)",
    "99136": "no3 (umol/L)",
    "99137": "no3 (mg/L as N)",
    "71851": "dissolved no3 (mg/L as NO3)",
    "71850": "total no3 (mg/L as NO3)",
    "00623": "skn (mg/L as N)",
    "00625": "tkn (mg/L as N)",
    "00630": "total no23 (mg/L as N)",
    "00631": "dissolved no23 (mg/L as N)",
    "99133": "no23 (mg/L as N)",
    "00660": "dissolved po4 (mg/L as PO4)",
    "00671": "dissolved po4 (mg/L as P)",
    "99122": "dissolved po4 (mg/L as PO4)",
    "51289": "po4 (mg/L as P)",
    "70507": "total po4 (mg/L as P)",
    "00665": "tp (mg/L as P)",
    "00666": "tdp (mg/L as P)",
    "00680": "toc (mg/L)",
    "00681": "doc (mg/L)",
    "00940": "chloride (mg/L)",
    "99220": "chloride (mg/L)",
    "00955": "si (mg/L as SiO2)",
    "00956": "tsi (mg/L as SiO2)",
    "32209": "chla (ug/L)",
    "32211": "chla (ug/L)",
    "70953": "chla (ug/L)",
    "63680": "turbidity (FNU)",
    "80154": "ssc (mg/L)",
    "80155": "sediment_load (short ton/day)",
}
STATISTIC_CODES = {"00001": "max", "00002": "min", "00003": "mean", "00006": "sum", "00008": "median"}
INSTANT_CODES = ("", "00000", "00011")

# What stands in place of a number when there is none.
GAP_CODES = ("ice", "eqp", "ssn", "dis", "rat", "mnt", "fld", "dry", "bkw", "zfl", "pr", "tst", "***")


def statistic_named(code: str) -> str:
    """Name the statistic of a USGS code, such as "mean" for 00003. An instant has no name."""
    return "" if code in INSTANT_CODES else STATISTIC_CODES.get(code, f"statistic {code}")


def gauge_number(station: str) -> str:
    """Strip "USGS-" from a gauge's number, and restore its leading zeros. Leave any other name as it is."""
    number = station.removeprefix("USGS-")
    return number.zfill(8) if number.isdigit() else station
