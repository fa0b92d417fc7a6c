"""Fills the user's own input file once for each parameter set."""

from pathlib import Path

import numpy as np

from calib.data.templating import MORE_DIGITS, Template
from calib.errors import InputError
from calib.results.export import Export

_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


def fill_template(export: Export, path: Path) -> tuple[dict[str, bytes], list[str]]:
    """Fill the template for each set. Give each file's content by its name, and warnings.

    The name carries any caveat, since the template may not.
    """
    template = Template.read(path)

    def filled(values: dict[str, float], name: str) -> str:
        return template.filled(values | export.other_values, set=name, provenance=export.provenance)

    files = {
        "_".join([path.stem, *export.caveats, name]) + path.suffix: template.encoded(filled(values, name))
        for name, values in export.sets.to_dict("index").items()
    }

    def spellings(name: str) -> int:
        """Count the different files that the parameter's quantiles give."""
        centre, levels = export.draws.median().to_dict(), np.quantile(export.draws[name], _QUANTILES).tolist()
        return len({filled(centre | {name: level}, "median") for level in levels})

    counts = {name: spellings(name) for name in export.sets}
    if max(counts.values()) == 1:
        cause = "Every set would give the same values: it has no field for a calibrated parameter, or too few digits."
        raise InputError(path, cause, f"Write one as {{{{ {next(iter(counts))} }}}}.")
    warnings = []
    if absent := [name for name, count in counts.items() if count == 1]:
        warnings.append(
            f"{path.name} leaves out {', '.join(absent)}, or rounds every draw to one value. "
            "The other values were calibrated together with these, and hold only with them."
        )
    if rounded := [name for name, count in counts.items() if 1 < count < len(_QUANTILES)]:
        warnings.append(f"{path.name} rounds {', '.join(rounded)} so far that the spread is lost. {MORE_DIGITS}")
    return files, warnings
