"""The table of a posterior's modes: each one's share, and what tells it from the others."""

import numpy as np
import pandas as pd

from calib.cautions import Caution, Topic
from calib.objective.posterior import marginal_z_scores, values_from_z_scores
from calib.study.study import Study

_WORTH_A_WARNING = 0.01  # of the posterior
_MOST_NAMED, _CLEARLY_APART = 3, 1.5  # standard deviations


def mode_table(study: Study, peaks: np.ndarray, draws: np.ndarray, labels: np.ndarray) -> pd.DataFrame:
    """Tabulate each of the `peaks` [mode, unknown], from draws [..., unknown] and the mode that each belongs to."""
    draws, labels, names = draws.reshape(-1, draws.shape[-1]), labels.ravel(), np.array(list(study.unknowns))
    z_scores, rows = marginal_z_scores(study, draws), []
    for number, peak in enumerate(peaks):
        own, told = labels == number, []
        medians = np.median(values_from_z_scores(study, draws[own] if own.any() else peak[None]), axis=0)
        if 0 < own.sum() < len(own):
            spread = np.sqrt((z_scores[own].var(axis=0) + z_scores[~own].var(axis=0)) / 2)
            apart = (z_scores[own].mean(axis=0) - z_scores[~own].mean(axis=0)) / spread
            first, *others = np.argsort(-np.abs(apart))[:_MOST_NAMED]
            clearest = [first, *(n for n in others if abs(apart[n]) > _CLEARLY_APART)]
            told = [f"{'higher' if apart[n] > 0 else 'lower'} {names[n]} ({medians[n]:.3g})" for n in clearest]
        rows.append([number + 1, own.mean(), ", ".join(told), *medians])
    return pd.DataFrame(rows, columns=["mode", "share", "told_apart_by", *(f"median.{name}" for name in names)])


def mode_warnings(table: pd.DataFrame) -> list[Caution]:
    """Warn if several modes hold a share, since a median or an interval may then fall between them."""
    weighty = table[table["share"] >= _WORTH_A_WARNING].sort_values("share", ascending=False)
    if len(weighty) < 2:
        return []
    modes = "; ".join(f"{share:.0%} with {told}" for share, told in weighty[["share", "told_apart_by"]].to_numpy())
    text = (
        f"The posterior has {len(weighty)} modes: {modes}. The draws hold each in its share. A median may fall between "
        "them and fit neither, so use the draws. Observing what tells them apart would settle it."
    )
    return [Caution(Topic.BEST_FIT, text)]
