import numpy as np
import pandas as pd
import pytest

import calib


def m2(amplitude, phase):
    return {"M2": {"amplitude": f"{amplitude} m", "phase": float(phase)}}


def at_head(table):
    return table.set_index(["station", "constituent"]).loc[("01467200", "M2"), ["amplitude", "phase"]].tolist()


def test_a_delaware_study_can_use_the_currents(demo, tmp_path):
    text = "format_version: 1\nname: tidal\nextends: delaware-demo\ntides: {set_speeds: true, set_dispersion: 0.15}"
    (tmp_path / "study.yaml").write_text(text)
    study = calib.load_study(tmp_path)
    speed, sea = study.cells["tidal_speed"], study.model.grid.faces[-3]
    assert speed[40:84].to_numpy() == pytest.approx(0.48, abs=0.05)
    assert sea.dispersion == pytest.approx(0.15 * speed[83] * study.cells["area"][83] / study.cells["depth"][83])
    main_reach = (calib.simulate(study)["do"] - calib.simulate(demo)["do"]).isel(segment=slice(84))
    assert 0.05 < np.abs(main_reach).max() < 1


def test_a_gauge_record_forces_the_same_tide_as_its_harmonics(creek):
    times = pd.date_range("2020-06-01", "2020-07-05", freq="10min")
    hours = (times - times[0]).total_seconds() / 3600
    record = pd.DataFrame({"time": times, "level (ft)": 7 + 2 * np.cos(2 * np.pi * hours / 12.4206012 - 1)})
    gauged = creek(tides={"boundaries": {"mouth": {"gauge": {"file": "gauge.csv", "column": "level"}}}})
    record.to_csv(gauged / "gauge.csv", index=False)
    harmonic = creek(tides={"boundaries": {"mouth": {"harmonics": m2(0.6096, np.degrees(1))}}})
    assert at_head(calib.tides(gauged)) == pytest.approx(at_head(calib.tides(harmonic)), rel=2e-3)

    record.drop(range(500, 520)).to_csv(gauged / "gauge.csv", index=False)
    with pytest.raises(calib.InputError, match="no gap of over two hours"):
        calib.load_study(gauged)


@pytest.mark.long
def test_the_ordinary_sampler_recovers_friction_across_the_turn_of_the_phase(command, creek, tmp_path):
    def study(forcing_phase, **more):
        folder = creek(tides={"boundaries": {"mouth": {"harmonics": m2(0.6, forcing_phase)}}, **more})
        with (folder / "study.yaml").open("a") as text:
            text.write("observations: null\n")
        return folder

    amplitude, lag = at_head(calib.tides(study(0), parameters={"friction": 0.02}))
    prior = {"friction": {"distribution": "lognormal", "median": 0.005, "log_sd": 1, "high": 0.1}}
    twin = study(0.2 - lag, observed={"01467200": m2(amplitude, 0.2)}, phase_error=0.3, priors=prior)
    assert calib.fit(twin)["friction"] == pytest.approx(0.02, rel=0.02)
    assert command("sample", twin, "--out", tmp_path / "out", "--quick")[0] == 0
    assert pd.read_csv(tmp_path / "out" / "posterior.csv")["median"][0] == pytest.approx(0.02, rel=0.05)


def test_a_tide_that_drains_the_channel_is_a_failure_and_no_number(creek):
    with pytest.raises(calib.InputError, match="ran dry"):
        calib.tides(creek(tides={"boundaries": {"mouth": {"harmonics": m2(6, 0)}}}))


def test_the_tides_bed_stress_and_dissipation_can_drive_zappas_formula(tmp_path):
    found = {}
    for source in ("tidal_stress", "tidal_dissipation"):
        text = (
            f"format_version: 1\nname: z\nextends: delaware-demo\nreaeration: {{formula: zappa, dissipation: {source}}}"
        )
        (tmp_path / "study.yaml").write_text(text)
        study = calib.load_study(tmp_path)
        found[source] = study.model.episodes["summer-1995"].forcing["dissipation"][0, :84]
    cells = study.main_cells
    assert found["tidal_stress"] == pytest.approx(
        (cells["bed_stress"] / 1000) ** 1.5 / (0.4 * cells["depth"]), rel=0.02
    )
    assert (found["tidal_dissipation"] > 3 * found["tidal_stress"]).all()
