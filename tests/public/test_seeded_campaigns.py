"""One seeded campaign of each kind of model, against the tables in seeded/. Only a corrected result may change them.

Another processor rounds differently, and a chain then takes another path. So the posterior is held to its own width.
"""

from pathlib import Path

import pandas as pd
import pytest
from unattended import SAG

STORED = Path(__file__).with_name("seeded")
COMMANDS = {"function": ("run", SAG / "function.yaml"), "tides": ("tides", "delaware-tides")}


@pytest.mark.usefixtures("no_report")
@pytest.mark.parametrize("kind", ["creek", *COMMANDS])
def test_a_seeded_campaign_gives_the_stored_numbers(kind, command, creek_campaign, tmp_path):
    folder = creek_campaign if kind == "creek" else tmp_path
    if kind in COMMANDS:
        assert command(*COMMANDS[kind], "--out", folder, "--seed", 3)[0] == 0
    paths = sorted((STORED / kind).glob("*.csv"))
    assert len(paths) >= 3
    for path in paths:
        stored = pd.read_csv(path)
        found = pd.read_csv(folder / path.name)[list(stored)]
        if path.name == "posterior.csv":
            quantiles, width = ["q05", "median", "q95"], stored["q95"] - stored["q05"]
            assert (found[quantiles] - stored[quantiles]).abs().div(width, axis=0).max(axis=None) < 0.12
        elif path.name == "load_cut.csv":
            assert found["cut_percent"].tolist() == pytest.approx(stored["cut_percent"].tolist(), abs=4)
        else:
            is_fitted = kind == "tides" or path.name == "best_fit.csv"
            pd.testing.assert_frame_equal(found, stored, rtol=1e-2 if is_fitted else 1e-6, atol=1e-4, obj=path.name)
