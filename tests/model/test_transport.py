"""Transport against analytic solutions, at the order of convergence that the scheme should have."""

import numpy as np
import pytest
from channels import DELAWARE as KINETICS
from channels import centres, channel, episode, index_of, profiles

from model.episode import Supply
from model.reaeration import benson_krause

DAY = 86400.0
SALT, CBOD, OXYGEN = (index_of(KINETICS, name) for name in ("salinity", "dbods", "do"))


def orders(errors):
    return np.log2(np.divide(errors[:-1], errors[1:]))


def pulse(x, days, speed, dispersion):
    variance = 2000.0**2 + 2 * dispersion * days * DAY
    return np.exp(-((x - 30e3 - speed * days * DAY) ** 2) / (2 * variance)) * 2000.0 / np.sqrt(variance)


def test_a_drifting_pulse_converges_at_second_order():
    speed, dispersion, errors = 0.05, 30.0, []
    for cells, steps in ((100, 12), (200, 24), (400, 48)):
        grid, x = channel(cells, 100e3, dispersion=dispersion), centres(cells, 100e3)
        run = episode(KINETICS, grid, 6, speed * 1000, {"salinity": pulse(x, 0, speed, dispersion)})
        salt = profiles(KINETICS, grid, run, ["salinity"], 5.0, steps)[0]
        errors.append(np.abs(salt - pulse(x, 5, speed, dispersion)).max())
    assert errors[-1] < 1e-3
    assert orders(errors) == pytest.approx(2, abs=0.1)


def test_steady_salt_intrusion_converges_at_second_order():
    speed, dispersion, length, errors = 0.02, 200.0, 40e3, []
    for cells in (20, 40, 80):
        grid, x = channel(cells, length, dispersion=dispersion), centres(cells, length)
        run = episode(KINETICS, grid, 300, speed * 1000, boundary_values=(Supply(cells, SALT, np.full(300, 30.0)),))
        exact = 30 * np.expm1(speed * x / dispersion) / np.expm1(speed * length / dispersion)
        errors.append(np.abs(profiles(KINETICS, grid, run, ["salinity"], 299.5)[0] - exact).max())
    assert errors[-1] < 0.02
    assert orders(errors) == pytest.approx(2, abs=0.15)


def sag_error(cells, dispersion):
    """Streeter and Phelps' deficit, in O'Connor's form where there is dispersion."""
    speed, depth, decay, load, days, length = 0.05, 4.0, 0.3, 10.0, 80, 160e3
    reaeration, saturation = 3.93 * np.sqrt(0.5 / depth) / depth, benson_krause(20.0, 0.0)
    grid, x = channel(cells, length, depth=depth, dispersion=dispersion), centres(cells, length)
    upstream = (Supply(0, CBOD, np.full(days, load)), Supply(0, OXYGEN, np.full(days, saturation)))
    run = episode(KINETICS, grid, days, speed * 1000, {"do": saturation}, boundary_values=upstream)
    rates = {"slow_cbod_oxidation": decay, "cbod_half_saturation": 0, "sod": 0}
    oxygen = profiles(KINETICS, grid, run, ["do"], days - 0.5, **rates)[0]

    def remaining(rate):
        return np.exp(-2 * rate / DAY * x / (speed + np.sqrt(speed**2 + 4 * rate / DAY * dispersion)))

    deficit = decay * load / (reaeration - decay) * (remaining(decay) - remaining(reaeration))
    assert deficit.max() > 2
    return np.abs(saturation - oxygen - deficit)[x < 80e3].max()


@pytest.mark.parametrize(("dispersion", "order", "finest"), [(0.0, 1, 0.08), (60.0, 2, 0.002)])
def test_the_oxygen_sag_converges_to_streeter_phelps(dispersion, order, finest):
    errors = [sag_error(cells, dispersion) for cells in (320, 640, 1280)]
    assert errors[-1] < finest
    assert orders(errors) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize("seed", range(5))
def test_salt_stays_within_its_extremes_at_any_step_size(seed):
    random = np.random.default_rng(seed)
    grid = channel(30, 30e3, dispersion=10 ** random.uniform(-1, 3.5))
    sea = tuple(Supply(face, SALT, np.full(5, 5.0)) for face in (0, 30))
    start = {"salinity": random.choice([0.0, 10.0], 30)}
    run = episode(KINETICS, grid, 5, random.uniform(-1000, 1000), start, boundary_values=sea)
    for time in (1.0, 2.0, 4.0):
        salt = profiles(KINETICS, grid, run, ["salinity"], time, steps=1)[0]
        assert salt.min() >= 0 and salt.max() <= 10 + 1e-12
