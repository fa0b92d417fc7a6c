"""How far below zero a true reading of a concentration can lie."""

import pandas as pd

# In the variable's usual unit. Sensors drift, and laboratories subtract a blank.
_NOISE = dict.fromkeys(("do", "do_percent", "chla", "salinity", "tss"), 0.5)
_NOISE_OF_OTHERS = 0.1
_SHARE_OF_MEDIAN = 0.1


def lowest_reading(variable: str, values: pd.Series) -> float:
    """Give the lowest value that passes as slightly negative among these readings. Anything lower is a mistake."""
    positive = values[values > 0]
    return -max(_NOISE.get(variable, _NOISE_OF_OTHERS), _SHARE_OF_MEDIAN * positive.median() if len(positive) else 0)
