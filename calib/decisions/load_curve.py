"""The chance of compliance, and the judged values along the estuary, at any cut. They come from runs at a few."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline

from calib.decisions.compliance import Verdicts
from calib.decisions.runs import with_interval, worst_in_sections
from calib.study.study import Study


def chance_curve(margins: Mapping[float, np.ndarray]) -> pd.DataFrame:
    """Give the chance at each whole percent of cut, from each draw's margin [draw] at the cuts that were run."""
    cuts = sorted(margins)
    percents = np.arange(int(cuts[-1] + 1e-9) + 1)
    between = make_interp_spline(cuts, [margins[cut] for cut in cuts], k=min(1, len(cuts) - 1))(percents)
    return pd.DataFrame({"cut_percent": percents, "probability": np.mean(between >= 0, axis=1)})


def judged_profiles(study: Study, verdicts: Mapping[float, Verdicts]) -> pd.DataFrame:
    """Tabulate, by cut, each criterion's judged value in the worst cell at each position of the main reach."""
    tables = []
    for cut, found in sorted(verdicts.items()):
        for criterion, values in found.by_criterion():
            cells = study.cells.loc[criterion.cells]
            if criterion.cells[0] not in study.main_cells.index:
                continue
            places = cells if criterion.depth_shares is None else cells.drop_duplicates("segment")
            firsts, worst = worst_in_sections(study, places, criterion.sign * values)
            about = {"cut_percent": cut, "criterion": criterion.name}
            positions, values = places["position"].to_numpy()[firsts], criterion.sign * worst
            tables.append(pd.DataFrame(about | {"position": positions} | with_interval("value", values)))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
