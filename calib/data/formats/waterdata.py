"""A table with the columns of the USGS Water Data API: its CSV, or what the USGS's JSON holds."""

import re
from pathlib import Path

from calib.data.blocks import Batch, read_samples
from calib.data.formats.downloads import agency_unit, five_digits
from calib.data.formats.rdb import layer_described
from calib.data.labels import Labels, as_labels, choose, each, first_rows, from_codes, group_codes, relabel
from calib.data.options import Log, ReadOptions
from calib.data.selection import chosen_rows
from calib.data.tables.table import Table, column_key, table_with
from calib.data.values.names import parse_name
from calib.data.values.usgs_codes import PARAMETERS, gauge_number, statistic_named

REQUIRED = ("monitoring_location_id", "time", "parameter_code", "value")
OPTIONAL = ("unit_of_measure", "statistic_id", "approval_status", "qualifier", "time_series_id")
POSITION = ("sublocation_identifier", "web_description")
_APPROVAL = {"approved": "A", "provisional": "P"}


def recognises(head: str) -> bool:
    """Say whether the first line has the API's headers. With a column "unit", the table is the user's own."""
    keys = {column_key(name.strip('" ')) for name in re.split(r"[,;\t|]", head.lstrip().partition("\n")[0].strip())}
    return keys.issuperset(REQUIRED) and keys.isdisjoint(("unit", "units"))


def batches(path: Path, text: str, options: ReadOptions, log: Log) -> list[Batch]:
    """Read the API's CSV as one batch."""
    return [batch_of(table_with(path, text, REQUIRED), options, log)]


def batch_of(table: Table, options: ReadOptions, log: Log) -> Batch:
    """Make a batch of the API's rows. A series can be mapped under its `time_series_id`."""
    table = chosen_rows(table, options, log)

    def column(key: str) -> Labels:
        cells = as_labels(table.cells.get(key, ""), len(table.cells))
        return relabel(cells, lambda cell: "" if cell in ("NA", "None", "nan") else cell)

    codes, sensors = relabel(column("parameter_code"), five_digits), column("time_series_id")
    is_mapped = each(sensors, lambda sensor: options.mapped(sensor) is not None)
    # A known code says more than the written unit, which lacks the basis.
    coded_units = choose(is_mapped, relabel(codes, lambda code: parse_name(code).unit), as_labels("", len(codes)))
    sublocation, description = (relabel(column(key), layer_described) for key in POSITION)
    given: dict[str, str | Labels] = {
        "station": relabel(column("monitoring_location_id"), gauge_number),
        "variable": choose(is_mapped, sensors, codes),
        "unit": choose(
            each(codes, PARAMETERS.__contains__), coded_units, relabel(column("unit_of_measure"), agency_unit)
        ),
        "statistic": relabel(column("statistic_id"), lambda code: statistic_named(five_digits(code))),
        "flag": _flags(column("approval_status"), column("qualifier")),
        "sensor": sensors,
        "layer": choose(each(sublocation, bool), sublocation, description),
    }
    samples = read_samples(table, ["time"], options, exact_midnights=True)
    return Batch(table, samples, {"value": "value"}, given, from_agency=True)


def _flags(approvals: Labels, qualifiers: Labels) -> Labels:
    """Join the approval and the qualifiers, which CSV writes as a list such as "['ICE', 'ESTIMATED']"."""
    kinds, flags = group_codes(approvals, qualifiers), []
    for row in first_rows(kinds):
        approval = _APPROVAL.get(approvals[row].casefold(), approvals[row])
        flags.append(":".join(filter(None, [approval, *re.split(r"""[\[\]'",:]+\s*""", qualifiers[row])])))
    return from_codes(kinds, flags)
