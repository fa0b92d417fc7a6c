"""A seeded property test: whatever table a stage writes is read back as it was."""

import numpy as np
import pandas as pd
import pytest

from calib.results.files import as_bytes, read_csv

PIECES = ["NA", "nan", "True", "null", "01467200", "1e5", "=", "+", "-", "@", "'", '"', ",", ";", " ", "\t", "\n", "\r"]
PIECES += ["\r\n", "a", "é", "水", "#", "\\", ""]


def random_table(random):
    rows = random.integers(1, 12)
    numbers = random.standard_normal(rows) * 10.0 ** random.integers(-300, 300, rows)
    seconds = random.integers(-5 * 10**9, 7 * 10**9, rows)
    unit = random.choice([1, 86400])  # instants or days
    return pd.DataFrame(
        {name: ["".join(random.choice(PIECES, random.integers(4))) for _ in range(rows)] for name in ("station", "set")}
        | {
            "time": pd.to_datetime(seconds // unit * unit, unit="s"),
            "end": pd.to_datetime(seconds // 86400, unit="D").where(random.random(rows) < 0.5),
            "value": np.where(random.random(rows) < 0.3, random.choice([np.nan, np.inf, -np.inf, 0, 3], rows), numbers),
            "n": random.integers(-(2**62), 2**62, rows),
            "informed": random.random(rows) < 0.5,
        }
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_table_is_read_back_as_it_was_written(tmp_path, seed):
    random = np.random.default_rng(seed)
    for _ in range(40):
        table = random_table(random)
        (path := tmp_path / "table.csv").write_bytes(as_bytes(table))
        again = read_csv(path)
        for name, column in table.items():
            np.testing.assert_array_equal(again[name].to_numpy(), column.to_numpy(), f"{name} of\n{table}")
        cells = pd.read_csv(path, dtype=str, keep_default_na=False)[["station", "set"]].to_numpy().ravel()
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@", "\t", "\r"))]


def test_a_parameter_may_have_the_name_of_a_column_of_text(tmp_path):
    sets = pd.DataFrame({"set": ["map", "007"], "factor": [1.5, 2.5], "time": [0.1, 0.2]})
    (tmp_path / "sets.csv").write_bytes(as_bytes(sets))
    assert read_csv(tmp_path / "sets.csv").to_dict("list") == sets.to_dict("list")
