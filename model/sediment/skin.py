"""The bed's thin oxic skin. It stores nothing, so what enters it is shared out at once.

Its thickness is set by the transfer velocity s = SOD / oxygen, on which its reactions in turn depend.
"""

from dataclasses import dataclass

from model.expressions import TRACE, Value, if_below, maximum, sqrt

OXYGEN_PER_NITROGEN = 64 / 14
_LEAST_TRANSFER, _FIRST_GUESS, _MOST_TRANSFER = 1e-6, 0.1, 100.0  # m/day
_ROUNDS = 8


@dataclass(frozen=True)
class Solute:
    """One solute's exchanges, in m/day. Concentrations in the bed are totals, sorbed and dissolved."""

    dissolved: Value  # the share in the skin's pore water
    downward: Value  # from the skin to the anoxic layer, by mixing and burial
    upward: Value  # the other way
    above: Value  # g/m3 in the water
    below: Value  # g/m3 in the anoxic layer

    def supply(self, transfer: Value) -> Value:
        """What enters the skin from the water and from below, g/m2/day."""
        return transfer * self.above + self.upward * self.below

    def escape(self, transfer: Value) -> Value:
        """The velocity at which the solute leaves the skin without reacting, upward and downward, m/day."""
        return transfer * self.dissolved + self.downward


@dataclass(frozen=True)
class Passage:
    """What enters the skin, in g/m2/day, and the shares in which it leaves."""

    from_water: Value
    from_bed: Value
    to_water: Value
    to_bed: Value
    reacting: Value

    @property
    def entering(self) -> Value:
        return self.from_water + self.from_bed

    @property
    def efflux(self) -> Value:
        """The net flux into the water, g/m2/day."""
        return self.entering * self.to_water - self.from_water


def passage(solute: Solute, transfer: Value, reaction: Value = 0.0) -> Passage:
    """A solute's steady passage through the skin, given the velocities of transfer and of reaction in m/day."""
    per_leaving = 1 / (solute.escape(transfer) + reaction)
    shares = (velocity * per_leaving for velocity in (transfer * solute.dissolved, solute.downward, reaction))
    return Passage(transfer * solute.above, solute.upward * solute.below, *shares)


def ammonia_saturation(ammonia: Solute, transfer: Value, reaction: Value, half_saturation: Value) -> Value:
    """The factor K / (K + c) on nitrification, for the ammonia c in the skin's pore water.

    `reaction` is the velocity at c = 0. The factor is the root of a quadratic.
    """
    supply, escape = ammonia.supply(transfer) * (ammonia.dissolved / half_saturation), ammonia.escape(transfer)
    middle = supply + escape - reaction
    return 2 * escape / (middle + sqrt(middle * middle + 4 * escape * reaction))


def transfer_velocity(
    sulfide: Solute, oxidising: Value, ammonia: Solute, nitrifying: Value, half_saturation: Value, oxygen: Value
) -> Value:
    """The transfer velocity s, m/day, at which the skin's oxygen demand is s x oxygen.

    Each reaction's velocity is its argument x oxygen / s. Both sides are divided by the oxygen, so that the root stays
    finite where there is none.
    """

    def demand(s: Value) -> tuple[Value, Value]:
        """The skin's demand divided by the oxygen, and how fast that falls as s grows."""
        per_s = 1 / s
        saturation = ammonia_saturation(ammonia, s, nitrifying * oxygen * per_s, half_saturation)
        total = fall = 0.0
        for solute, rate, share, cost in (
            (sulfide, oxidising, 1.0, 1.0),
            (ammonia, nitrifying, saturation, OXYGEN_PER_NITROGEN),
        ):
            escape, marginal = s * solute.escape(s) + TRACE, rate * share * share
            held = solute.supply(s) / (escape + rate * share * oxygen)  # the skin's concentration over s
            used = rate * share * held
            gain = solute.above - solute.dissolved * held * s + used * oxygen * per_s
            total = total + cost * used
            fall = fall + cost * (used * per_s - marginal * gain / (escape + marginal * oxygen))
        return total, fall

    # Demand over s falls as s grows, so there is one root. Newton's method on s / demand is kept within a bracket.
    low: Value = _LEAST_TRANSFER
    high: Value = _MOST_TRANSFER
    s: Value = _FIRST_GUESS
    for number in range(_ROUNDS):
        total, fall = demand(s)
        low, high = if_below(s, total, s, low), if_below(s, total, high, s)
        newton = s + (total - s) * total / maximum(total + s * fall, TRACE)
        newton = if_below(total, TRACE, 0.0, newton)  # without any demand, it would stand still
        step = newton if number else sqrt(s * total)  # far from the root, the demand falls about as fast as s grows
        middle = sqrt(low * high)
        s = if_below(step, low, middle, if_below(high, step, middle, step))
    return s
