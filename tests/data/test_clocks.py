"""Dates and clocks as loggers, laboratories and programmes write them."""

import numpy as np
import pandas as pd
import pytest


def times(rows):
    return [row["time"] for row in rows.where(variable="do")]


@pytest.mark.parametrize(
    ("header", "cells", "time"),
    [
        ("Year,Month,Day", "2020,6,1", "2020-06-01"),
        ("YYYY,MM,DD,hh,mm", "2020,06,01,09,05", "2020-06-01T09:05:00"),
        ("year,month,day,hour (UTC)", "2020.0,Jun,1.0,9", "2020-06-01T09:00:00+00:00"),
        ("year,doy,hour", "2020,153,930", "2020-06-01T09:30:00"),
        ("Date,Hour", "2020-06-01,24", "2020-06-02"),
        ("Time (sec)", "1590970200", "2020-06-01T00:10:00+00:00"),
        ("timestamp", "1590970200000", "2020-06-01T00:10:00+00:00"),
        ("time (hours since 2020-06-01T00:00:00Z)", "1.5", "2020-06-01T01:30:00+00:00"),
        ("time (days since 1899-12-30)", "43983.5", "2020-06-01T12:00:00"),
        ("DATE TIME", "20200601 0015", "2020-06-01T00:15:00"),
        ("date", "20200601T103000Z", "2020-06-01T10:30:00+00:00"),
        ("date", "2020060111", "2020-06-01T11:00:00"),
        ("Date (MMDDYY),Time (HHMMSS)", "060120,93000", "2020-06-01T09:30:00"),
        ("Date (MM/DD/YYYY)", "06/07/2020", "2020-06-07"),
        ("Date (dd/mm/yyyy)", "06/07/2020", "2020-07-06"),
        ("Date (MM/DD/YYYY)", "21/06/2020", "2020-06-21"),  # saved again, under another locale
        ("Sample date,Analysis date", "06/07/2020,06/21/2020", "2020-06-07"),
        ("date", "06/16/21", "2021-06-16"),
        ('"Date Time, GMT-07:00"', "06/16/21 02:00:00 PM", "2021-06-16T14:00:00-07:00"),
        ("Date-Time (PST/PDT)", "2021-06-16 14:00", "2021-06-16T14:00:00-07:00"),
        ("DateTimeUTC", "2021-06-16 14:00", "2021-06-16T14:00:00+00:00"),
        ("yyyy-mm-ddThh:mm:ss.sss", "2005-11-06T12:15:00.000", "2005-11-06T12:15:00"),
        ("datetime,tz_cd", "2021-06-16 14:00,America/New_York", "2021-06-16T14:00:00-04:00"),
        ("date,time", "2020-07-01,1899-12-31 12:50:00", "2020-07-01T12:50:00"),
        ("Date,Time (HH:mm:ss),Time (Fract. Sec)", "2020-07-01,08:40:30,0.5", "2020-07-01T08:40:30"),
        ("Date,Time,Time UTC", "2020-07-01,21:00,01:00", "2020-07-01T21:00:00"),
        ("Date,Time,Date (UTC),Time (UTC)", "2020-07-01,21:00,2020-07-02,01:00", "2020-07-02T01:00:00+00:00"),
    ],
)
def test_one_time_in_many_forms(read, header, cells, time):
    assert times(read(f"{header},DO (mg/L)\n{cells},7")) == [time]


def test_a_spreadsheet_has_dropped_the_zeros_of_a_clock(read):
    rows = read("date,time,DO (mg/L)\n2020-06-01,5,7\n2020-06-01,709,7\n2020-06-01,1100,7\n")
    assert [time[11:16] for time in times(rows)] == ["00:05", "07:09", "11:00"]


@pytest.mark.parametrize(
    ("title", "offset"),
    [
        ("Time Zone,(UTC) Coordinated Universal Time", "+00:00"),
        ("Time Offset = -05:00:00", "-05:00"),
        ("# times are in Pacific Standard Time", "-08:00"),
        ("Time zone: Europe/Brussels", "+02:00"),
    ],
)
def test_a_zone_above_the_table(read, title, offset):
    text = f"{title}\ndate,DO (mg/L)\n2020-06-21 14:30,7\n"
    assert times(read(text)) == [f"2020-06-21T14:30:00{offset}"]
    assert times(read(text, time_zone="-03:00")) == ["2020-06-21T14:30:00-03:00"]


def test_a_zone_that_is_not_understood_is_a_warning(read):
    assert "warning: The time zone above" in read("Time zone: ship\ndate,DO (mg/L)\n2020-06-21 14:30,7\n").said


def test_a_mapped_header_keeps_its_zone(read):
    rows = read('"Logged, GMT-07:00",DO (mg/L)\n2021-06-16 14:00,7\n', columns={"Logged, GMT-07:00": "date"})
    assert times(rows) == ["2021-06-16T14:00:00-07:00"]


def test_a_cast_takes_the_time_above_it(read):
    title = "% Cast time (UTC),2017-08-22 02:39\n% Cast time (local),2017-08-22 12:39\n% Calibration date,2017-07-10\n"
    assert times(read(title + "Depth (m),DO (mg/L)\n1,7\n2,6\n")) == ["2017-08-22T02:39:00+00:00"] * 2


def test_a_month_without_a_day_lasts_to_its_end(read):
    (row,) = read("Year,Month,Flow (cfs)\n2020,2,7\n")
    assert (row["time"], row["end"]) == ("2020-02-01", "2020-02-29")


def test_a_bare_date_within_a_logger_record_is_midnight(read):
    rows = read("time,DO (mg/L)\n2020-06-01 23:45,7\n2020-06-02,7\n2020-06-02 00:15,7\n")
    assert times(rows)[1] == "2020-06-02T00:00:00"


def test_a_record_is_read_in_its_true_order_or_refused(data):
    random, read = np.random.default_rng(15), 0
    for _ in range(60):
        start = pd.Timestamp("2001-01-01") + pd.Timedelta(hours=int(random.integers(200_000)))
        true = pd.date_range(start, periods=random.integers(1, 9), freq=random.choice(["6h", "D", "7D", "MS", "YS"]))
        pattern = random.choice(["%y/%m/%d", "%d/%m/%y", "%m/%d/%y", "%d/%m/%Y", "%m/%d/%Y"])
        status, text, said = data("read", "\n".join(["time,DO (mg/L)", *true.strftime(f"{pattern} %H:30,7")]))
        if status == 0:
            read += 1
            assert [line.split(",")[1] for line in text.splitlines()[1:]] == list(true.strftime("%Y-%m-%dT%H:30:00"))
        else:
            assert "ambiguous" in said
    assert 15 < read < 60


def test_year_first(read, refusal):
    text = "time,DO (mg/L)\n21/06/29 12:00,7\n21/06/30 12:00,7\n21/07/01 12:00,7\n"
    assert times(read(text)) == times(read(text, date_order="ymd"))
    assert times(read(text))[0] == "2021-06-29T12:00:00"
    assert '"date_order: ymd"' in refusal(text, date_order="dmy")
    assert '"date_order: dmy" or "date_order: ymd"' in refusal("date,DO (mg/L)\n21/06/29,7\n")


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("Date,Sampling Date", "2020-07-15,2020-06-01", "either could be the time of sampling"),
        ("Date,Time (EST),Time (UTC)", "2020-07-01,21:00,02:00", "either could be the time of sampling"),
        ("when,time", "2020-06-01,12:50", "No column gives the date"),
        ("date", "43983", "days since 1899-12-30"),
        ("time", "644198400", "seconds since 1970"),  # a CTD counts from 2000
        ("year,doy", "2019,366", "day 366 of 2019"),
    ],
)
def test_a_time_is_never_guessed(refusal, header, cells, words):
    assert words in refusal(f"{header},DO (mg/L)\n{cells},7")


def test_two_mapped_dates_are_refused(read, refusal):
    text = "Analysis Date,Sampling Date,DO (mg/L)\n2020-07-15,2020-06-01,7\n"
    assert times(read(text)) == ["2020-06-01"]
    assert "either could be" in refusal(text, columns={"Analysis Date": "date", "Sampling Date": "date"})


def test_a_bare_date_that_starts_or_ends_a_loggers_record_is_midnight(read):
    rows = read("time,DO (mg/L)\n2020-06-01,7\n2020-06-01 00:15,6\n2020-06-01 00:30,5\n")
    assert rows.one(value="7")["time"] == "2020-06-01T00:00:00"
    rows = read("time,DO (mg/L)\n2020-06-01 23:30,7\n2020-06-01 23:45,6\n2020-06-02,5\n")
    assert rows.one(value="5")["time"] == "2020-06-02T00:00:00"


def test_hours_that_run_past_a_day_are_no_clock(read):
    rows = read("date,hour,DO (mg/L)\n2020-06-01,12,7\n2020-06-02,36,6\n")
    assert [row["time"] for row in rows] == ["2020-06-01", "2020-06-02"]
    assert '"hour" runs past 24' in rows.said


def test_an_unread_column_with_the_clock_of_the_same_days_gets_a_warning(read):
    table = "date,{},DO (mg/L)\n2020-06-01,2020-06-01 09:30,7\n2020-06-02,2020-06-02 10:15,6\n"
    assert "seems to hold the times of sampling" in read(table.format("logged")).said
    assert "seems to hold" not in read(table.format("analysed")).said


@pytest.mark.parametrize(
    ("pair", "winter", "summer"),
    [("AST/ADT", "-04", "-03"), ("AKDT/AKST", "-09", "-08"), ("GMT/BST", "+00", "+01"), ("CET/CEST", "+01", "+02")],
)
def test_a_header_that_names_winter_and_summer_time_follows_the_clock_change(read, pair, winter, summer):
    rows = read(f"Date-Time ({pair}),DO (mg/L)\n2020-01-15 10:00,7\n2020-07-15 10:00,6\n")
    assert [row["time"] for row in rows] == [f"2020-01-15T10:00:00{winter}:00", f"2020-07-15T10:00:00{summer}:00"]


def test_a_vague_zone_in_a_header_asks_for_the_setting(read, refusal):
    table = "{},DO (mg/L)\n2020-07-15 10:00,6\n"
    assert '"DateTime.PT" fixes no offset' in read(table.format("DateTime.PT")).said
    assert '"time_zone"' in refusal(table.format("time (PT)"))
    for header in ("DateTime.PT", "time (PT)"):
        rows = read(table.format(header), time_zone="America/Los_Angeles")
        assert rows.one()["time"] == "2020-07-15T10:00:00-07:00" and "warning" not in rows.said


def test_six_digits_beside_a_clock_ask_for_the_order(read, refusal):
    table = "date,time,DO (mg/L)\n810709,1301,6\n"
    assert '"date_order"' in refusal(table)
    assert read(table, date_order="ymd").one()["time"] == "1981-07-09T13:01:00"
