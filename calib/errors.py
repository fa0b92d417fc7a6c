"""The exceptions, the warning for doubtful results, and help in wording them."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """Something that the user gave is wrong. The message names the place, the cause and the remedy."""

    def __init__(self, place: object, cause: str, remedy: str) -> None:
        super().__init__(place, cause, remedy)
        self.place, self.cause, self.remedy = str(place), cause, remedy

    def __str__(self) -> str:
        return f"{self.place}: {self.cause} {self.remedy}"


class RunError(Exception):
    """The input is sound, but something around it has failed, such as the cluster."""


def suggest(wrong: str, choices: Iterable[str], otherwise: str = "Remove it.") -> str:
    """Word a remedy for a name that is not among `choices`: the closest of them, or else a list."""
    names = list(dict.fromkeys(choices))
    if close := get_close_matches(wrong.lower(), names, n=1, cutoff=0.7):
        return f'Did you mean "{close[0]}"?'
    if not names:
        return otherwise
    return f"Choose from: {', '.join(names[:25])}{' ...' if len(names) > 25 else ''}."


class ResultWarning(UserWarning):
    """A reason not to take a result at face value, such as a posterior that has not converged."""
