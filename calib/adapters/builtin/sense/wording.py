"""How a doubt about an input is put."""

import numpy as np
import pandas as pd

from calib.study.files.context import Context


def doubt(context: Context, keys: tuple[str, ...], cause: str, remedy: str) -> None:
    """Warn of the setting at `keys`. No path or line is named, since the warning is kept with the results."""
    context.warn(f"{'.'.join(keys)}: {cause} {remedy}")


def figure(value: float) -> str:
    """Write a number with three digits, or whole if it is larger."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.3g}"


def greatest(values: np.ndarray, unit: str, days: pd.DatetimeIndex) -> str:
    """Write the greatest of daily values, with its date if they vary."""
    when = f" on {days[int(values.argmax())]:%Y-%m-%d}" if np.ptp(values) else ""
    return f"{figure(values.max())} {unit}{when}"
