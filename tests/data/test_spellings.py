"""One table, however it was saved, gives one result."""

import io
from datetime import date, datetime

import numpy as np
import openpyxl
import pytest

HEADER = ["Station", "Date", "DO (mg/L)", "Temp (°C)", "NH3-N (mg/L)", "Flow (m3/s)"]
ROWS = [
    ["Quai é", date(2019, 7, 1), "6.5", "24.25", "<0.05", "1200.5"],
    ["Quai é", date(2019, 7, 15), "5.75", "-0.5", "0.125", "98"],
]
EXPECTED = [
    ("Quai é", day, variable, value, censored)
    for day, values in (
        ("2019-07-01", (("6.5", ""), ("24.25", ""), ("0.05", "left"), ("1200.5", ""))),
        ("2019-07-15", (("5.75", ""), ("-0.5", ""), ("0.125", ""), ("98", ""))),
    )
    for variable, (value, censored) in zip(("do", "temperature", "nh3", "discharge"), values, strict=True)
]
CHOICES = {
    "marks": [(",", "."), (";", ","), ("\t", "."), ("\t", ","), (";", "."), ("|", ".")],
    "encoding": ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "latin-1"],
    "newline": ["\n", "\r\n", "\r"],
    "title": [[], ["Survey of 2019", ""], ["# exported", "Date,2020-01-31", "Station list;;;"]],
    "gap": [0, 2],
    "case": [str, str.upper, str.lower],
    "dates": ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y", "%B %d, %Y", "%Y%m%d", "%Y/%m/%d 00:00:00"],
    "quoted": [False, True],
}


def saved(marks, encoding, newline, title, gap, case, dates, quoted):
    delimiter, decimal = marks
    rows = [[name, f"{day:{dates}}", *(v.replace(".", decimal) for v in values)] for name, day, *values in ROWS]
    lines = list(title)
    for row in [list(map(case, HEADER)), *rows]:
        lines.append(delimiter.join(f'"{cell}"' if quoted or delimiter in cell else cell for cell in row))
        lines += ["", delimiter * 5][:gap]
    return newline.join(lines).encode(encoding)


def essence(rows):
    return [(row["station"], row["time"], row["variable"], row["value"], row["censored"]) for row in rows]


def test_each_change_alone(read):
    plain = {name: options[0] for name, options in CHOICES.items()}
    for name, options in CHOICES.items():
        for option in options:
            assert essence(read(saved(**plain | {name: option}))) == EXPECTED, option


def test_changes_together(read):
    random = np.random.default_rng(5)
    for _ in range(40):
        choice = {name: options[random.integers(len(options))] for name, options in CHOICES.items()}
        assert essence(read(saved(**choice))) == EXPECTED, choice


def test_damage_never_gives_a_traceback(data):
    random = np.random.default_rng(6)
    whole = saved(**{name: options[0] for name, options in CHOICES.items()})
    statuses = set()
    for _ in range(80):
        at, length = random.integers(len(whole)), random.integers(8)
        noise = bytes(random.choice(list(b'",;\n<-(0e. #'), random.integers(3)).tolist())
        statuses.add(data("read", whole[:at] + noise + whole[at + length :])[0])
    assert statuses == {0, 2}


def test_the_output_reads_back_the_same(read):
    first = read(
        "station,time,variable,value,unit,depth (ft),flag\n"
        "=cmd(),2019-07-01T08:00-04:00,Ammonia as NH4,<0.5,mg/L,3,@x\n"
        "=cmd(),2019-07-02,BSi,0.1 to 0.3,mg/L,,\n"
        "=cmd(),2019-07-02,SpCond,300,uS/cm,,\n"
    )
    assert (first[0]["station"], first[0]["flag"]) == ("'=cmd()", "'@x")
    assert read(first.text).text == first.text


def workbook(sheets, formats=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cell, shown in formats:
        sheet[cell].number_format = shown
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_a_remark_below_the_table_in_a_column_without_a_header(read):
    rows = read("date,,DO (mg/L)\n2020-06-01,,7.5\n2020-06-02,,7.1\n,checked by the lab,\n")
    assert [row["value"] for row in rows] == ["7.5", "7.1"]


def test_a_workbook(read, refusal):
    rows = [[name, day, *(v if "<" in v else float(v) for v in values)] for name, day, *values in ROWS]
    table = [["Survey"], [], HEADER, *rows]
    assert essence(read(workbook({"Notes": [["Read me"]], "Data": table}))) == EXPECTED
    two = workbook({"2018": [HEADER], "2019": table})
    assert '"sheet: 2018"' in refusal(two)
    assert essence(read(two, sheet="2019")) == EXPECTED
    assert "line 4" in refusal(workbook({"Data": [*table[:3], ["A", date(2019, 7, 1), "six"]]}))
    assert "damaged" in refusal(two[:500])


def test_a_workbook_is_read_as_it_is_shown(read):
    table = [["Site", "Time", "DO (%)"], [1467200, datetime(2019, 7, 1, 8, 29, 59, 999000), 0.85]]
    (row,) = read(workbook({"Data": table}, [("A2", "00000000"), ("C2", "0%")]))
    assert (row["station"], row["time"], row["value"]) == ("01467200", "2019-07-01T08:30:00", "85")


@pytest.mark.parametrize(
    ("text", "setting", "column", "outcomes"),
    [
        ("date,DO (mg/L)\n01/02/2019,7", "date_order", "time", {"dmy": "2019-02-01", "mdy": "2019-01-02"}),
        ("date,DO (mg/L)\n1/2/19,7", "date_order", "time", {"dmy": "2019-02-01", "mdy": "2019-01-02"}),
        ("date;Flow (m3/s)\n2019-01-02;1,250", "decimal", "value", {"comma": "1.25", "point": "1250"}),
        ("date;Flow (m3/s)\n2019-01-02;1.250", "decimal", "value", {"comma": "1250", "point": "1.25"}),
    ],
)
def test_what_is_ambiguous_is_refused_until_it_is_settled(read, refusal, text, setting, column, outcomes):
    message = refusal(text)
    assert "line 2" in message and f'"{setting}: ' in message and "--map" in message
    assert {choice: read(text, **{setting: choice})[0][column] for choice in outcomes} == outcomes


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", ["empty"]),
        ("<html>Sign in</html>", ["web page"]),
        ('{"a": 1}', ["not a reply"]),
        ('{"features": [', ["not valid JSON"]),
        ('{"a":' * 5000, ["JSON"]),
        (b"\xd0\xcf\x11\xe0\0\0", ["not a text file"]),
        ("date,DO (mg/L)\n2019-07-01,7\n2019-07-02,6,5\n", ["line 3", "3 cells"]),
        ('date,DO (mg/L),note\n2019-07-01,7,"open\n2019-07-02,6,\n', ["line 2", "quotation mark"]),
        ("date,DO (mg/L)\n2019-07-01,7\n2019-07-02,12 mg\n", ["line 3", 'column "DO (mg/L)"', '"12 mg"']),
        ("date,DO (mg/L)\n2019-02-30,7\n", ["line 2", "not a date"]),
        ("date,DO (mg/L)\n13/01/2019,7\n01/14/2019,7\n", ["line 3", "other way round"]),
        ("date,DO (mg/L),DO (mg/L)\n2019-07-01,7,8\n", ["Two columns"]),
        ("site,date,DO (mg/L)\nA,2019-07-01,7\n,2019-07-02,8\n", ["line 3", "station is missing"]),
        ("date,Temp (degC)\n2019-07-01,77\n", ["impossible", "unit"]),
        ("date,Temp (mg/L)\n2019-07-01,7\n", ["cannot be converted"]),
        ("date,depth,DO (mg/L)\n2019-07-01,3,7\n", ["depth has no unit"]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_files(refusal, content, words):
    message = refusal(content)
    assert all(word in message for word in ["table.csv", *words]), message
