"""Units, against their definitions: a foot is 0.3048 m, a US gallon 3.785411784 L and a pound 0.45359237 kg."""

import pytest
from pytest import approx

from calib.data.values.bases import as_element, is_unit
from calib.data.values.units import convert, converts, is_per_month, quantity_in
from calib.errors import InputError
from model.kinetics import KINETICS

LOAD = "mg/L * m3/s"
# The target, the size in it, and the spellings, which must read alike in any letter case.
SIZES = [
    ("mg/L", 1, "mg/l|mg.L-1|mg L-1|mg l^-1|mg·L⁻¹|mg L^(-1)|milligrams per liter|g/m3|g m-3|ppm|mg N/L|in mg/L"),
    ("mg/L", 1e-3, "ug.L-1|microg.L-1|µg/L|μg/L|Âµg/L|mg/m^3|mg m-3|micrograms/litre|ppb|ng/mL"),
    ("mmol/L", 1e-3, "umol/L|micromoles/liter|µM|mmol m-3|ug-at/l|micromolar"),
    ("mmol/L", 1, "mM|mol/m3"),
    ("mmol/L", 1.025e-3, "umol/kg seawater"),
    ("uS/cm", 1, "µS/cm|μS/cm|uS/cm @25C|umhos/cm|microsiemens per centimeter at 25 degrees Celsius|microS.cm-1"),
    ("uS/cm", 1e3, "mS.cm-1|mS/cm|mmho/cm|dS/m"),
    ("uS/cm", 1e4, "S m-1|S/m"),
    ("m3/s", 1, "m3.s-1|m3 s-1|m3s-1|m³/s|m**3/s|cms|cubic metres per second|meter^3/second"),
    ("m3/s", 0.0283168466, "cubic feet per second|ft3/s|ft³/s|ft^3/s|cfs|ft3/sec|cu ft/s|cu. ft./sec"),
    ("m3/s", 28.3168466, "kcfs"),
    ("m3/s", 0.0438126364, "MGAL/D|Mgal/day|MG/day|mgd|million gallons per day|megagallon/day"),
    ("m3/s", 0.0115740741, "ML/D|ML/day|MLD|megalitres per day|1000m3/day|10^3 m3/d"),
    ("m3/s", 6.30901964e-5, "gpm|gal/min|gpm*^*^"),
    ("m3/s", 0.0142764958, "af/day|acre-feet per day|ac-ft/d"),
    ("kg/day", 0.45359237, "lb/d|lbs/day|ppd|pounds per day"),
    ("kg/day", 1000, "t/day|tonnes/day|metric tons per day|t O2/day"),
    ("kg/day", 907.18474, "short tons/day|short_ton/day"),
    ("kg/day", 2737.85079, "kt/yr|Gg/a"),
    ("g/m2/day", 1, "g O2/m2/day|gO2/m2/d|g m-2 d-1|g/(m2 day)|g/m2-day|g/m2.d|grams per square meter per day"),
    ("m/s", 1, "m s-1|ms-1|m/sec|meters per second"),
    ("m/s", 0.514444444, "knots|kt|kts"),
    ("m", 1e-3, "mm"),
    ("m", 1852, "nmi|nautical miles"),
    ("s", 1e-3, "ms"),
    ("1/day", 24, "1/h|/hr|per hour|h-1"),
    ("langley/day", 23.9005736, "MJ/M2/DAY"),
    ("langley/day", 2.06500956, "W/m^2|W m-2"),
    ("ppt", 1, "PSU|1e-3|‰|ppth|g/kg|PSS-78|parts per thousand"),
    ("%sat", 1, "% air sat|% saturatn**|percent of saturation"),
    ("hPa", 68.9475729, "psi"),
    ("hPa", 100, "dbar"),
    ("hPa", 1.33322387, "mmHg|mm Hg"),
    ("mV", 1000, "Volts"),
    ("cfu/L", 10, "cfu/100mL|CFU per 100 mL"),
]


@pytest.mark.parametrize(("target", "size", "spellings"), SIZES)
def test_sizes_in_any_letter_case(target, size, spellings):
    for spelling in spellings.split("|"):
        for text in (spelling, spelling.upper(), spelling.lower()) if "Â" not in spelling else (spelling,):
            assert convert(1.0, text, target, "") == approx(size, rel=1e-8), text


def test_temperatures():
    for text in ("degree_Celsius", "degrees_C", "deg C", "Deg C.", "°C", "ºC", "℃", "C"):
        assert convert(20.0, text, "degC", "") == 20
    assert convert(68.0, "DEG F", "degC", "") == approx(20) == convert(293.15, "deg K", "degC", "")
    assert convert(1.0, "1/degF", "1/K", "") == approx(1.8)
    assert convert(1.0, "degC/h", "K/day", "") == 24
    assert not converts("delta_degF", "degC")


@pytest.mark.parametrize(
    ("unit", "target", "offers"),
    [
        *((unit, LOAD, ["tonne", "megatonne", "kg/day"]) for unit in ("mt/day", "MT/DAY", "Mt/yr")),
        *((unit, LOAD, ["short ton", "tonne"]) for unit in ("ton/day", "tons/yr")),
        ("MG/DAY", LOAD, ["milligram", "tonne"]),
        ("Mg/m3", "mg/L", ["milligram", "tonne"]),
        ("nm", "m", ["nmi", "nanometre"]),
        ("mL/day", "m3/s", ["millilitre", "megalitre"]),
        ("Mm3/day", "m3/s", ["hm3"]),
        ("ppt", "mg/L", ["g/L", "ng/L"]),
        ("umol/kg", "mg/L", ["density", "umol/kg seawater"]),
        ("mg N/L", "mg C/L", ["cannot be converted"]),
        ("g C/m2/day", "g/m2/day", ["cannot be converted"]),
        ("mg/L", "1", ["cannot be converted"]),
        ("m3/s", LOAD, ["kg/day"]),
    ],
)
def test_the_ambiguous_is_refused_with_spellings_that_are_not(unit, target, offers):
    with pytest.raises(InputError) as refusal:
        convert(1.0, unit, target, "here")
    assert all(offer in str(refusal.value) for offer in offers) and LOAD not in str(refusal.value)


def test_letter_case_counts_where_it_is_sound_si():
    assert quantity_in("2 Mg/day", "kg/day", "") == 2000 and quantity_in("2 mg/day", "kg/day", "") == 2e-6
    assert quantity_in("2 Mg/L", "mg/L", "") == 2 == quantity_in("2 kg/ML", "mg/L", "")
    assert convert(1.0, ("mg/L", "MG/day"), "lb/day", "") == approx(8.3454, abs=1e-4)


def test_ordinary_words_are_no_units():
    words = "a|N|P|as|at|total|top|max|mean|lab|field|DL|US|S1|T2|10 m|1 ft|point|grade|Pt|sonde|dam|est|in situ|(|m)"
    assert [word for word in words.split("|") if is_unit(word)] == []
    assert all(map(is_unit, ("RFU", "NTU", "FNU", "tons", "mg N L-1", "uM", "in", "day", "N/m2")))


def test_moles_bases_and_months():
    assert as_element("kmol/day", "nh3", "") == (approx(14.007), "kg/day")
    assert as_element("mg NO3 L-1", "no3", "")[0] == approx(0.2259, abs=1e-4)
    assert as_element("mg NO3-N/L", "no3", "") == (1, "mg/L")
    assert as_element("milligrams per liter as nitrogen", "no3", "") == (1, "milligrams per liter")
    assert is_per_month("lb/mo") and is_per_month("kg month-1") and not is_per_month("kg/day")


def test_every_unit_of_the_kinetics_is_known():
    units = {entry.unit for k in KINETICS.values() for entry in (*k.outputs, *k.parameters, *k.forcings)}
    assert [unit for unit in units if not converts(unit)] == []


def test_in_a_table(read, refusal):
    assert read("date,flow (MGAL/D)\n2020-06-01,274\n").value() == approx(12.0, abs=0.005)
    assert '"tonne" or "megatonne"' in refusal("date,TKN (mt/day)\n2020-06-01,0.9\n")
