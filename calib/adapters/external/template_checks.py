"""Whether a program's templates pass every parameter on, with enough digits for its effect to be seen."""

from collections.abc import Mapping

from calib.adapters.external.program import Program
from calib.adapters.external.runs import RunPeriod
from calib.data.templating import MORE_DIGITS
from calib.errors import InputError
from calib.study.files.context import Context
from calib.study.parameters import Parameters
from calib.study.priors.distributions import Unknown

# In standard deviations of a prior. They are uneven, so that round numbers do not line up with them.
_ACROSS_THE_PRIOR = (-1.64, -0.93, -0.41, 0.07, 0.52, 1.01, 1.64)


def check_templates(
    context: Context,
    program: Program,
    parameters: Parameters,
    priors: Mapping[str, Unknown],
    periods: list[RunPeriod],
    step: float,
) -> None:
    """Refuse templates that ignore a parameter or round its whole prior to one value. Warn of lesser rounding.

    `step` is that of finite differences.
    """
    # A template knows a parameter by its plain name, so one period's part stands for all.
    columns = {parameters.whole_of(column): column for column in parameters.entries}
    usual = {name: parameters.entries[column].default for name, column in columns.items()}

    def inputs(values: dict[str, float], period: RunPeriod) -> tuple[str, ...]:
        return tuple(template.filled(values, period=period) for template in program.templates.values())

    def are_alike(name: str, *values: float) -> bool:
        """Say whether these values of one parameter give the same input files, within every period."""
        try:
            return all(len({inputs(usual | {name: value}, period) for value in values}) == 1 for period in periods)
        except InputError:  # then the value is used
            return False

    if len({inputs(usual, period) for period in periods}) < len(periods):
        context.note("Some periods get the same input files. Use period.start and period.end in a template.")
    for name, value in usual.items():
        place = context.place("parameters", name)
        prior = priors[columns[name]].prior if columns[name] in priors else None
        likely = [prior.at(z_score) for z_score in _ACROSS_THE_PRIOR] if prior else []
        if are_alike(name, value, 2 * abs(value) + 1, *likely):
            cause = f"No template uses {name}, so it would seem to have no effect."
            raise InputError(place, cause, f"Write {{{{ {name} }}}} in one.")
        if prior and are_alike(name, *likely):
            cause = (
                f"The templates write the same for every {name} from {likely[0]:.3g} to {likely[-1]:.3g}, which is 90% "
                "of its prior, so it would seem to have no effect."
            )
            raise InputError(place, cause, MORE_DIGITS)
        if prior:
            nudges = [(prior.at(z_score - step), prior.at(z_score + step)) for z_score in _ACROSS_THE_PRIOR[1:-1]]
        else:
            nudges = [(value * (1 - step), value * (1 + step))] if value else []
        for low, high in nudges:
            if are_alike(name, low, high):
                context.warn(
                    f"The templates round {name}: {low:.5g} and {high:.5g} give the same input files. The model gets "
                    f"other values than are reported, and small changes seem to have no effect. {MORE_DIGITS}"
                )
                break
