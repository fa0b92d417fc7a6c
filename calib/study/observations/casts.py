"""One observation for each layer that a cast passes through. Its depths err together, and must not count singly."""

import numpy as np
import pandas as pd

from calib.study.files.context import Context

_LONGEST_PAUSE = pd.Timedelta(minutes=5)
_LONGEST_CAST = pd.Timedelta(hours=1)
# Sensors on a mooring come back to the same few depths again and again. A cast passes each twice at most.
_MOST_SENSORS, _FEWEST_RETURNS = 12, 3
_SERIES = ["station", "variable", "period", "daily_mean", "end"]


def with_casts_averaged(context: Context, entry: str, rows: pd.DataFrame, is_layered: bool) -> pd.DataFrame:
    """Replace the rows of each cast that lie at several depths of one layer by their mean."""
    sounded = rows[rows["depth"].notna() & (is_layered | ~rows["layer"].isin(("surface", "bottom")))]
    if sounded.empty:
        return rows
    sounded = sounded.sort_values([*_SERIES, "time", "depth"], kind="stable")
    sounded = sounded.assign(cast=sounded.groupby([*_casts(sounded), "layer"]).ngroup())
    bins = sounded[sounded.groupby("cast")["depth"].transform("nunique") > 1]
    if bins.empty:
        return rows
    means = _means(bins)
    context.note(
        f'{len(bins):,} rows of "{entry}" lie at several depths of one cast and one layer. They are averaged into '
        f"{len(means):,} observations."
    )
    return pd.concat([rows.drop(index=bins.index), means[rows.columns]], ignore_index=True)


def _casts(rows: pd.DataFrame) -> list[pd.Series]:
    """Give keys that tell the casts of sorted rows apart: a run of readings, or each minute of a logger's record."""
    time, depth = rows["time"], rows["depth"]
    pause = rows.groupby(_SERIES, dropna=False)["time"].diff()
    run = (pause.isna() | (pause > _LONGEST_PAUSE)).cumsum()
    lasts = time.groupby(run).transform("max") - time.groupby(run).transform("min")
    depths = depth.groupby(run).transform("nunique")
    visits = (depth.groupby(run).diff() != 0).groupby(run).transform("sum")
    is_logger = (lasts > _LONGEST_CAST) | ((depths <= _MOST_SENSORS) & (visits >= _FEWEST_RETURNS * depths))
    return [run.rename("run"), time.dt.floor("min").where(is_logger, time.iloc[0]).rename("minute")]


def _means(bins: pd.DataFrame) -> pd.DataFrame:
    """Average each cast. A censored value is a range, so the mean of a cast that holds one is a range too."""
    cast, side, value = bins["cast"], bins["censored"], bins["value"]
    is_weightless = bins["weight"].groupby(cast).transform("max") == 0
    counted = bins[(bins["weight"] > 0) | is_weightless]
    # Each depth counts alike, however long the instrument stayed there.
    share = counted["weight"].replace(0.0, 1.0) / counted.groupby(["cast", "depth"])["cast"].transform("size")
    share /= share.groupby(cast).transform("sum")

    def mean(values: pd.Series) -> pd.Series:
        # Without the sum's last digits, it equals the same mean in a table.
        return (values[counted.index] * share).groupby(cast).sum().map(lambda total: float(f"{total:.12g}"))

    low = mean(value.mask(side == "left", np.minimum(value, 0.0)))
    high = mean(bins["upper"].where(side == "interval", value))
    is_left = (counted["censored"] == "left").groupby(cast).all()
    is_right = (counted["censored"] == "right").groupby(cast).any()
    censored = pd.Series(
        np.select([is_left, is_right, high > low], ["left", "right", "interval"], ""), low.index, object
    )
    means = bins.drop_duplicates("cast").set_index("cast")
    delay = (bins["time"] - bins["time"].groupby(cast).transform("min")).groupby(cast).mean().dt.floor("s")
    return means.assign(
        value=low.mask(is_left, high),
        censored=censored,
        upper=high.where(censored == "interval"),
        weight=counted["weight"].groupby(cast).mean(),
        depth=np.nan,
        **{name: (means[name] + delay).astype(means[name].dtype) for name in ("time", "moment")},
    )
