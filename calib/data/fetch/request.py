"""What is asked of a service, and how asking can fail."""

from dataclasses import dataclass
from datetime import date


class DownloadError(Exception):
    """A service failed, or had nothing. The study may be perfectly right."""


@dataclass(frozen=True)
class Request:
    stations: tuple[str, ...]
    variables: tuple[str, ...]
    years: tuple[int, ...]  # in order

    def spans(self, most_years: int) -> list[tuple[date, date]]:
        """Give the first and last day of each run of consecutive years, cutting runs at `most_years`."""
        runs: list[list[int]] = []
        for year in self.years:
            if runs and runs[-1][-1] == year - 1 and len(runs[-1]) < most_years:
                runs[-1].append(year)
            else:
                runs.append([year])
        return [(date(run[0], 1, 1), date(run[-1], 12, 31)) for run in runs]

    def require_every_station(self, answered: set[str]) -> None:
        """Raise DownloadError if a station asked for is not among those `answered`."""
        if silent := [station for station in self.stations if station not in answered]:
            years = ", ".join(map(str, self.years))
            raise DownloadError(f"The service has no values for {', '.join(silent)} in {years}.")
