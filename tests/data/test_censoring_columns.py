"""Every way in which a column may censor or reject a value, and the sum of nitrite and nitrate."""

import pytest


def outcome(rows):
    return [(row["censored"], row["value"], row["upper"]) for row in rows]


@pytest.mark.parametrize(
    ("header", "marked", "plain", "side"),
    [
        ("NH3_cens", "TRUE", "FALSE", "left"),
        ("NH3 censored", "1", "0", "left"),
        ("NH3_BDL", "Yes", "", "left"),
        ("NH3 above limit", "T", "F", "right"),
        ("NH3 detected", "N", "Y", "left"),
        ("detect_flag", "N", "Y", "left"),
        ("NH3Sign", "<", "=", "left"),
        ("R_NH3", "<", "", "left"),
        ("NH3 flag,NH3 lab qualifier", "J,U", ",", "left"),
        ("remark,NH3 flag", "<,J", ",", "left"),
    ],
)
def test_a_column_that_censors(read, header, marked, plain, side):
    rows = read(f"date,NH3 (mg/L),{header}\n2020-06-01,0.01,{marked}\n2020-06-02,0.08,{plain}\n")
    assert outcome(rows) == [(side, "0.01", ""), ("", "0.08", "")]


@pytest.mark.parametrize(
    ("header", "marked", "plain"),
    [("NH3_qc_agg", "4", "1"), ("ResultRejected", "Y", "N"), ("F_NH3", "<-3> [GQR]", "<0>")],
)
def test_a_column_that_rejects(read, header, marked, plain):
    rows = read(f"date,NH3 (mg/L),{header}\n2020-06-01,9,{marked}\n2020-06-02,0.08,{plain}\n")
    assert outcome(rows) == [("", "0.08", "")] and "rejected by its flag" in rows.said


@pytest.mark.parametrize(
    "text",
    [
        "date,NH3 (mg/L),Qual,TP (mg/L),Qual\n2020-06-01,1,,2,U",
        "date,NH3 (mg/L),Qual,TP (mg/L),Qual.1\n2020-06-01,1,,2,U",
        "date,remarkCode,NH3 (mg/L),remarkCode2,TP (mg/L)\n2020-06-01,,1,<,2",
        ",NH3 (mg/L),,TP (mg/L),\ndate,Result,Qual,Result,Qual\n2020-06-01,1,,2,U",
        "date,NH3,TP\nUnits,mg/L,mg/L\nMDL,0.1,2\n2020-06-01,1,ND",
    ],
)
def test_a_flag_finds_its_own_variable(read, text):
    assert outcome(read(text)) == [("", "1", ""), ("left", "2", "")]


def test_the_limit_that_a_result_names(read):
    lines = ["<RL,0.01,0.05", "<MDL,0.01,0.05", "ND,,0.05"]
    rows = read("\n".join(["date,NH3 (mg/L),MDL,RL", *(f"2020-06-0{n + 1},{line}" for n, line in enumerate(lines))]))
    assert [row["value"] for row in rows] == ["0.05", "0.01", "0.05"]


@pytest.mark.parametrize(
    "columns",
    [
        {"nh4_lo": "nh3 low (mg/L)", "nh4_hi": "nh3 high (mg/L)"},
        {"nh4_lo": "nh3 (mg/L)", "nh4_hi": "nh3 (mg/L)"},
    ],
)
def test_low_and_high_columns_under_a_mapping(read, columns):
    text = "date,nh4_lo,nh4_hi,nh4_symbol\n2020-06-01,0,0.02,i\n2020-06-02,0.1,0.1,\n2020-06-03,0,0.04,<\n"
    assert outcome(read(text, columns=columns)) == [("interval", "0", "0.02"), ("", "0.1", ""), ("left", "0.04", "")]


def test_an_export_of_nerrs_without_its_station(read):
    rows = read(
        '"","datetimestamp","nh4f","f_nh4f"\n"1",2021-06-01 09:15:00,0.08,"<0> "\n'
        '"2",2021-07-01 09:30:00,0.002,"<-4> [SBL] "\n"3",2021-08-01 09:30:00,9.1,"<-3> [GQR] "\n'
    )
    assert outcome(rows) == [("", "0.08", ""), ("left", "0.002", "")]


def test_a_column_that_may_censor_is_never_passed_over(read, refusal):
    assert "under_limit" in refusal("date,NH3 (mg/L),under_limit\n2020-06-01,0.01,TRUE\n")
    assert "column 3" in refusal("date,NH3 (mg/L),,TP (mg/L)\n2020-06-01,0.01,<,1\n")
    text = "date,NH3 (mg/L),comments\n2020-06-01,0.01,ammonia below detection limit\n"
    assert "warning" in read(text).said and "warning" not in read(text, columns={"comments": "ignore"}).said
    assert "warning" not in read("date,NH3 (mg/L),raining,tide\n2020-06-01,0.01,TRUE,R\n").said


def test_nitrite_plus_nitrate(read):
    pairs = ["0.25,1", "<0.25,1", "<0.25,<1", "0.25,>1", ",1"]
    rows = read("\n".join(["date,NO2 (mg/L),NO3 (mg/L)", *(f"2020-06-0{n + 1},{p}" for n, p in enumerate(pairs))]))
    assert outcome(rows.where(variable="no23")) == [
        ("", "1.25", ""),
        ("interval", "1", "1.25"),
        ("left", "1.25", ""),
        ("right", "1.25", ""),
    ]
    assert "1 values of no3 have no no2" in rows.said
    assert read("date,NO2 (mg/L),NO3 (mg/L),NOx (mg/L)\n2020-06-01,1,1,3").value(variable="no23") == 3


def test_a_non_detect_written_as_minus_its_limit(read):
    assert outcome(read("date,NOx (mg/L),MDL\n2020-06-01,-0.005,0.005\n")) == [("left", "0.005", "")]
    assert "minus their limit" in read("date,NOx (mg/L)\n2020-06-01,-0.005\n").said


@pytest.mark.parametrize(("value", "flag"), [("", "<0.05"), ("0.025", "< 0.05"), ("0", "<MRL 0.05")])
def test_a_flag_may_carry_the_limit(read, value, flag):
    rows = read(f"date,NH3 (mg/L),NH3 flag\n2020-06-01,{value},{flag}\n2020-06-02,0.08,\n")
    assert outcome(rows) == [("left", "0.05", ""), ("", "0.08", "")]


def test_the_codes_of_ices_and_woce_count_under_their_own_headers(read):
    table = "date,PARAM,Value,MUNIT,QFLAG,{}\n2020-06-01,nh3,0.02,mg/l,D,0.02\n2020-06-02,nh3,0.06,mg/l,Q,0.02\n"
    assert outcome(read(table.format("DETLI"))) == [("left", "0.02", ""), ("left", "0.06", "")]
    assert outcome(read(table.format("batch"))) == [("", "0.02", ""), ("", "0.06", "")]
    rows = read("date,NH3 (mg/L),NH3_FLAG_W\n2020-06-01,9,4\n2020-06-02,0.08,2\n")
    assert outcome(rows) == [("", "0.08", "")]


@pytest.mark.parametrize(
    ("header", "cells"), [("secchi_on_bottom", ("TRUE", "FALSE")), ("reportable", "NY"), ("review flag 2", "ZA")]
)
def test_an_unread_column_that_is_headed_like_a_flag_gets_a_warning(read, header, cells):
    rows = read(f"date,secchi (m),{header}\n2020-06-01,1.5,{cells[0]}\n2020-06-02,0.8,{cells[1]}\n")
    assert f'"{header}" may censor or reject' in rows.said


@pytest.mark.parametrize(("station", "kind"), [("A", "MB"), ("A", "LCS-2"), ("A", "CCV 1"), ("Field Blank", "N")])
def test_a_laboratorys_own_controls_are_dropped(read, station, kind):
    rows = read(f"station,sample type,date,NH3 (mg/L)\n{station},{kind},2020-06-01,1\nBlank Creek,N,2020-06-01,0.08\n")
    assert outcome(rows) == [("", "0.08", "")] and "dropped 1: quality-control sample" in rows.said


def test_the_mapping_gives_the_limit_only_where_the_file_has_none(read, refusal):
    table = "date,NH4\n2020-06-01,nd\n2020-06-02,<dl\n2020-06-03,<5\n2020-06-04,80\n2020-06-05,\n"
    assert "limit: 0.05" in refusal(table, columns={"NH4": "nh3 (ug/L)"})
    rows = read(table, columns={"NH4": {"name": "nh3 (ug/L)", "limit": 20}})
    assert outcome(rows) == [("left", "0.02", ""), ("left", "0.02", ""), ("left", "0.005", ""), ("", "0.08", "")]
    assert "limit" in refusal(table, columns={"NH4": {"name": "nh3 (ug/L)", "limit": -1}})


def test_a_validators_qualifiers_and_names_that_lead_with_the_element(read):
    rows = read(
        "sample_date,chemical_name,result_value,result_unit,lab_qualifiers,validator_qualifiers\n"
        '2020-06-01,"NITROGEN, NITRATE (AS N)",0.3,mg/l,,A\n2020-06-02,"NITROGEN, NITRITE",0.01,mg/l,U,U\n'
        "2020-06-03,Nitrate+Nitrite as Nitrogen,0.4,mg/l,,\n2020-06-04,Ammonia as Nitrogen,9,mg/l,,R\n"
    )
    found = [(row["variable"], row["value"], row["censored"]) for row in rows]
    assert found == [("no3", "0.3", ""), ("no2", "0.01", "left"), ("no23", "0.4", "")]


def test_a_mapped_limit_replaces_the_half_that_stands_beside_a_flag(read):
    rows = read("date,NH4,NH4 flag\n2020-06-01,0.01,U\n", columns={"NH4": {"name": "nh3 (mg/L)", "limit": 0.02}})
    assert outcome(rows) == [("left", "0.02", "")]
