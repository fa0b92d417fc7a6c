"""Profiles: Sea-Bird's converted casts, heights as depths, and the depth of the bed."""

import pytest

BAD = "-9.990e-29"


def cast(names, rows, clock="NMEA time, header", interval="decibars: 1"):
    listed = [f"# name {number} = {name}" for number, name in enumerate(names)]
    head = [
        *("* Sea-Bird SBE19plus Data File:", "* FileName = made-up.hex", *listed, f"# interval = {interval}"),
        *(f"# start_time = Jul 09 2019 14:05:30 [{clock}]", f"# bad_flag = {BAD}", "# file_type = ascii", "*END*"),
    ]
    return "\n".join([*head, *("".join(f"{cell:>11}" for cell in row) for row in rows), ""])


DEPTH, OXYGEN = "depSM: Depth [salt water, m]", "sbeox0Mg/L: Oxygen, SBE 43 [mg/l]"


def profile(rows, variable="do"):
    return [(float(row["depth"]), float(row["value"])) for row in rows.where(variable=variable)]


def test_a_cast_takes_its_time_from_the_header_and_loses_its_bad_scans(read):
    names = [DEPTH, "tv290C: Temperature [ITS-90, deg C]", OXYGEN, "flag:  0.000e+00"]
    scans = [(1, 21.5, 7.25, "0.000e+00"), (2, 20.5, BAD, "0.000e+00"), (3, 30.5, 1.5, BAD), (4, 19.5, 4, "0.000e+00")]
    rows = read(cast(names, scans))
    assert profile(rows) == [(1, 7.25), (4, 4)]
    assert profile(rows, "temperature") == [(1, 21.5), (2, 20.5), (4, 19.5)]
    assert {row["time"] for row in rows} == {"2019-07-09T14:05:30+00:00"}


def test_the_instruments_own_clock_has_no_zone(read):
    rows = read(cast([DEPTH, OXYGEN], [(1, 7.25)], clock="Instrument's time stamp, header"))
    assert rows.one()["time"] == "2019-07-09T14:05:30"


def test_pressure_stands_in_for_depth_and_the_last_derived_column_counts(read):
    salinity = "sal00: Salinity, Practical [PSU]"
    rows = read(cast(["prdM: Pressure, Strain Gauge [db]", salinity, salinity], [(2.5, 28.1, 28.3)]))
    assert profile(rows, "salinity") == [(2.5, 28.3)] and "decibar" in rows.said


def test_numbers_that_touch_are_cut_by_width(read):
    rows = read(cast([DEPTH, "sbeox0ML/L: Oxygen, SBE 43 [ml/l]"], [(1, "5.000000000")]))
    assert profile(rows) == [(1, pytest.approx(7.145, abs=0.005))]


def test_a_mooring_or_a_cut_file_is_no_cast(refusal):
    assert "lasts too long" in refusal(cast([DEPTH, OXYGEN], [(1, 7)] * 20, interval="seconds: 900"))
    assert "no whole Sea-Bird cast" in refusal(cast([DEPTH, OXYGEN], []).replace("*END*", ""))


def test_heights_become_depths_but_a_sensor_in_the_air_stays(read):
    table = "date,depth (m),DO (mg/L)\n2020-06-01,{},8\n2020-06-01,{},5\n"
    rows = read(table.format(0, -6))
    assert profile(rows) == [(0, 8), (6, 5)] and "read as a height" in rows.said
    assert profile(read(table.format(-0.02, -0.03))) == [(-0.02, 8), (-0.03, 5)]


def test_a_depth_that_the_pressure_belies_gets_a_warning(read):
    table = "date,depth (m),pressure (dbar),DO (mg/L)\n2020-06-01,{},1,8\n2020-06-01,{},2,5\n"
    assert "may be the depth of the bed" in read(table.format(30, 30)).said
    assert "the bed" not in read(table.format(1, 2)).said


def test_the_time_of_a_cast_may_stand_after_a_colon(read):
    rows = read("% Cast: 1\n% Start_Date_Time [UTC]: 2022-09-13T13:26:58\ndepth (m),DO (mg/L)\n2,9.5\n3,9\n")
    assert profile(rows) == [(2, 9.5), (3, 9)] and {row["time"] for row in rows} == {"2022-09-13T13:26:58+00:00"}
