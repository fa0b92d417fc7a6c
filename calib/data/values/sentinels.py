"""Numbers such as -999 that stand for no value, and the reversing flows in which they are real."""

import numpy as np

from calib.data.blocks import Batch
from calib.data.faults import variable_of
from calib.data.options import Log, ReadOptions
from calib.data.values.variables import VARIABLES

_ALWAYS = (-999999, -9999999, 9999999, 99999999, 999999999, 9999999999, 999999999999)
# HOBO loggers write -888.88, and Campbell's -6999 and -7999.
_USUALLY = (-9.99, -99, -99.9, -99.99, -888.88, -999, -999.9, -999.99, -6999, -7999, -9999, -9999.9, -9999.99, -99999)


def codes_for_no_value(batch: Batch, numbers: np.ndarray, options: ReadOptions, log: Log) -> np.ndarray:
    """Mark the numbers that are codes. An agency uses few, and its tidal flow can truly be -999."""
    is_code = np.zeros(len(numbers), bool)
    candidates = np.flatnonzero((numbers < -9) | (numbers > 9e6))
    is_code[candidates] = np.isin(numbers[candidates], _ALWAYS + (() if batch.from_agency else _USUALLY))
    names = batch.text("variable")
    for name in np.unique(names[is_code]):
        variable, own = variable_of(name, options), np.asarray(names == name)
        negatives, counts = np.unique(numbers[own & ~is_code & (numbers < 0)], return_counts=True)
        for code in np.intersect1d(numbers[own & is_code], _USUALLY):
            rows = own & (numbers == code)
            is_possible = variable not in VARIABLES or VARIABLES[variable].low < code
            # A real one has others of its size around it, and comes no more often than they do.
            is_among_others = ((negatives < code / 2) & (negatives > code * 2)).any()
            if is_possible and is_among_others and rows.sum() <= counts.max() + 1:
                is_code[rows] = False
                log.note(
                    f'{code:g} in "{name}" is kept, as others are as low. If it is a code, list it under "missing".'
                )
    return is_code
