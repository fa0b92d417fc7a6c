"""Downloads, against a stand-in for the three services on this computer."""

import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlencode, urlsplit

import pandas as pd
import pytest
from pytest import approx

import calib
from calib.data.fetch import noaa

dataretrieval = pytest.importorskip("dataretrieval")

PAGE_ROWS = 4000
GAUGES = {
    **{gauge: {"00060": 2000} for gauge in ("01463500", "01464000", "01474500")},
    **{gauge: {"00300": 6.5, "00010": 21} for gauge in ("01467200", "01477050")},
    "023060013": {"00300 top": 7.5, "00300 bottom": 1.5},
}


class Services(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        address = urlsplit(self.path)
        query = {name: ",".join(values) for name, values in parse_qs(address.query).items()}
        if length := int(self.headers.get("Content-Length", 0)):  # lists come as a CQL2 filter
            for clause in json.loads(self.rfile.read(length))["args"]:
                query[clause["args"][0]["property"]] = ",".join(clause["args"][1])
        service = address.path.removesuffix("/items").rsplit("/", 1)[1].replace("-", "_")
        self.server.asked.append((service, query))
        status, body = self.server.trouble(service, query) or (200, getattr(self, service)(query))
        self.send_response(status)
        self.send_header("Content-Length", str(len(body.encode())))
        self.send_header("Retry-After", "0")
        self.end_headers()
        self.wfile.write(body.encode())

    do_POST = do_GET

    def schema(self, query):
        return '{"properties": {"time": {}, "value": {}}}'

    def daily(self, query, step="D", statistic="00003"):
        times = pd.date_range(*query["time"].split("/"), freq=step).strftime("%F" if step == "D" else "%FT%T+00:00")
        rows = [
            {"monitoring_location_id": site, "parameter_code": code[:5], "statistic_id": statistic, "time": time}
            | {"value": str(value), "approval_status": "Approved", "qualifier": None, "time_series_id": code}
            | ({"value": None, "qualifier": ["ICE"]} if time.endswith("-01-05") else {})
            for site in query["monitoring_location_id"].split(",")
            for code, value in GAUGES.get(site[5:], {}).items()
            if code[:5] in query["parameter_code"]
            for time in times
        ]
        start = int(query.get("offset", 0))
        page = rows[start : start + PAGE_ROWS]
        following = (
            f"{self.server.address}{urlsplit(self.path).path}?{urlencode(query | {'offset': start + PAGE_ROWS})}"
        )
        links = [{"rel": "next", "href": following}] * (start + PAGE_ROWS < len(rows))
        features = [{"id": f"{query['time']}-{start + n}", "properties": row} for n, row in enumerate(page)]
        return json.dumps({"features": features, "numberReturned": len(page), "links": links})

    def time_series_metadata(self, query):
        features = [
            {"id": code, "properties": {"sublocation_identifier": code[6:].upper() or None}}
            for site in query["monitoring_location_id"].split(",")
            for code in GAUGES.get(site[5:], {})
        ]
        return json.dumps({"features": features, "numberReturned": len(features), "links": []})

    def continuous(self, query):
        return self.daily(query, "6h", "00011")

    def search(self, query):
        return (
            "Location_Identifier,Activity_StartDate,Result_Characteristic,Result_Measure,Result_MeasureUnit,"
            "Result_MethodSpeciation,Activity_Comment\n"
            f"{query['siteid']},{query['startDateLo'][-4:]}-06-02,Ammonia,<0.5,mg/L,as NH4,=1+1\n"
        )

    def weather(self, query):
        days = pd.date_range(query["startDate"], query["endDate"]).strftime("%F")
        flags = {day: ",G,W" if day.endswith("-01-05") else ",,W" for day in days}
        rows = [f'"{query["stations"]}","{day}","4.47","25.4","30.0","{flags[day]}","-5.0"' for day in days]
        return "\n".join(['"STATION","DATE","AWND","PRCP","TMAX","TMAX_ATTRIBUTES","TMIN"', *rows])


@pytest.fixture
def services(monkeypatch):
    from dataretrieval.waterdata import WaterdataConfiguration
    from dataretrieval.wqp import WqpConfiguration

    look_up = socket.getaddrinfo

    def only_this_computer(host, *arguments, **keywords):
        assert host in ("127.0.0.1", b"127.0.0.1"), f"a test tried to reach {host}"
        return look_up(host, *arguments, **keywords)

    monkeypatch.setattr(socket, "getaddrinfo", only_this_computer)
    monkeypatch.setenv("no_proxy", "*")
    server = HTTPServer(("127.0.0.1", 0), Services)
    server.address, server.asked, server.trouble = f"http://127.0.0.1:{server.server_port}", [], lambda *_: None
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setattr(noaa, "ADDRESS", f"{server.address}/weather")
    monkeypatch.setattr(noaa, "RETRY_SECONDS", (0, 0))
    redirected = (kind(base_url=server.address, retries=1) for kind in (WaterdataConfiguration, WqpConfiguration))
    with dataretrieval.configure(*redirected):
        yield server
    server.shutdown()
    server.server_close()


@pytest.fixture
def study(creek):
    return creek(
        downloads={
            "flow.csv": {"service": "usgs-daily", "stations": "01463500", "variables": "discharge"},
            "samples.csv": {"service": "portal", "stations": "01467200", "variables": "Ammonia"},
            "weather.csv": {"service": "noaa-daily", "stations": "USW00013739"},
        },
        series={
            "river_flow": {"file": "flow.csv"},
            "wind": {"file": "weather.csv", "column": "wind_mph", "unit": "mph"},
        },
        observations={"samples": "samples.csv"},
    )


def test_the_delaware_study_loads_from_what_is_fetched(services, command, tmp_path):
    status, _, said = command("data", "fetch", "delaware-recent", "--data", tmp_path)
    assert status == 0, said
    assert sorted(path.name for path in tmp_path.iterdir()) == ["usgs_daily.csv", "weather_philadelphia.csv"]
    assert sum("offset" in query for _, query in services.asked) == 5  # 20,454 rows make six pages
    daily = pd.read_csv(tmp_path / "usgs_daily.csv")
    assert list(daily) == ["station", "date", "variable", "statistic", "value", "unit", "flag"]
    assert len(daily) == 7 * (2922 - 8) and "dropped 56: no value" in said
    assert daily["value"][0] == approx(56.6337, rel=1e-5)
    weather = (tmp_path / "weather_philadelphia.csv").read_text().splitlines()
    assert weather[:2] == ["date,wind_mph,rain_in,air_max_degF,air_min_degF", "2012-01-01,10.0,1.0,86.0,23.0"]
    assert weather[5] == "2012-01-05,10.0,1.0,,23.0"  # failed a quality check
    observations = calib.load_study("delaware-recent", data=tmp_path).observations
    assert len(observations) == 2 * 8 * 184 and set(observations["value"]) == {6.5}


def test_a_self_contained_study_has_nothing_to_fetch(services, command, tmp_path):
    status, _, said = command("data", "fetch", "delaware-demo", "--data", tmp_path / "new")
    assert (status, services.asked, (tmp_path / "new").exists()) == (0, [], False) and "nothing to fetch" in said


def test_portal_samples_and_fetching_again(services, command, study, tmp_path):
    folder = tmp_path / "data"
    assert "calib data fetch" in command("check", study)[2]
    assert command("data", "fetch", study, "--data", folder)[0] == 0
    (row,) = calib.load_study(study, data=folder).observations.itertuples()
    assert (row.station, row.censored, row.value) == ("01467200", "left", approx(0.3882, rel=1e-3))
    assert "'=1+1" in (folder / "samples.csv").read_text()
    (folder / "flow.csv").write_text("corrected by hand")
    assert command("data", "fetch", study, "--data", folder)[0] == 0
    assert [path.read_text() for path in folder.glob("*before*")] == ["corrected by hand"]


def test_continuous_values_come_in_spans_that_the_service_allows(services, command, creek, tmp_path):
    folder = creek(
        downloads={"do.csv": {"service": "usgs-continuous", "stations": "01467200", "variables": "do"}},
        periods={"june": {"start": "2016-06-01", "end": "2020-06-20"}},
        observations={"samples": "do.csv"},
    )
    assert command("data", "fetch", folder, "--data", tmp_path)[0] == 0
    spans = [
        [pd.Timestamp(end) for end in query["time"].split("/")] for name, query in services.asked if "time" in query
    ]
    assert len(spans) == 3 and all((last - first).days < 3 * 365 for first, last in spans)
    times = pd.to_datetime(pd.read_csv(tmp_path / "do.csv")["time"])
    assert times.tolist() == pd.date_range("2016-01-01T00:00Z", "2021-01-01T12:00Z", freq="6h").tolist()


def test_top_and_bottom_sensors_come_as_layers(services, command, study, tmp_path):
    services.trouble = lambda name, _: (404, "gone") if name == "time_series_metadata" else None
    status, _, said = command("data", "fetch", study, "--data", tmp_path / "one")
    assert status == 0 and "no layer" in said  # a lone series can do without
    (study / "study.yaml").write_text(
        (study / "study.yaml").read_text().replace("01463500", "023060013").replace("discharge", "do")
    )
    assert command("data", "fetch", study, "--data", tmp_path / "two")[0] == 1
    services.trouble = lambda *_: None
    assert command("data", "fetch", study, "--data", tmp_path / "two")[0] == 0
    values = pd.read_csv(tmp_path / "two/flow.csv").groupby("layer")["value"].agg(["mean", "size"])
    assert values.to_dict("index") == {"surface": {"mean": 7.5, "size": 365}, "bottom": {"mean": 1.5, "size": 365}}


@pytest.mark.parametrize(("service", "code"), [("daily", 429), ("search", 503), ("weather", 503)])
def test_a_passing_failure_is_tried_again(services, command, study, tmp_path, service, code):
    failures = [(code, "busy")]
    services.trouble = lambda name, _: failures.pop() if name == service and failures else None
    assert command("data", "fetch", study, "--data", tmp_path / "data")[0] == 0
    assert [name for name, _ in services.asked].count(service) == 2


@pytest.mark.parametrize(
    ("service", "reply", "words"),
    [
        ("daily", (500, "down"), "500"),
        ("daily", (200, '{"features": [], "numberReturned": 0}'), "no values for 01463500 in 2020"),
        ("daily", (200, "<html>Maintenance</html>"), "flow.csv"),
        ("search", (200, ""), "no values for USGS-01467200"),
        ("search", (200, "Activity_StartDate,Location_Identifier\n2020-06-02,USGS-01467200\nERROR"), "breaks off"),
        ("weather", (503, "down"), "503"),
        ("weather", (400, "bad station"), "400"),
        ("weather", (200, ""), "no values for USW00013739"),
        ("weather", (200, "<html>Maintenance</html>"), "not a table"),
    ],
)
def test_a_failed_download_leaves_every_file_whole(services, command, study, tmp_path, service, reply, words):
    (folder := tmp_path / "data").mkdir()
    before = dict.fromkeys(("flow.csv", "samples.csv", "weather.csv"), "as it was")
    for name, text in before.items():
        (folder / name).write_text(text)
    services.trouble = lambda name, _: reply if name == service else None
    status, _, said = command("data", "fetch", study, "--data", folder)
    assert status == 1 and "No file was changed" in said and words in said
    assert {path.name: path.read_text() for path in folder.iterdir()} == before


def test_a_failure_on_a_later_page_gives_no_short_table(services, command, tmp_path):
    services.trouble = lambda _, query: (404, "gone") if "offset" in query else None
    assert command("data", "fetch", "delaware-recent", "--data", tmp_path)[0] == 1
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("name", "download", "words"),
    [
        ("../up.csv", {"service": "portal", "stations": "1"}, "not a plain file name"),
        ("a.csv", {"service": "usgs-daily", "stations": "1", "variables": "oxygene"}, "parameter code"),
        ("a.csv", {"service": "noaa-daily", "stations": ["1", "2"]}, "one station"),
    ],
)
def test_bad_declarations(services, command, creek, tmp_path, name, download, words):
    status, _, said = command("data", "fetch", creek(downloads={name: download}), "--data", tmp_path)
    assert status == 2 and words in said
