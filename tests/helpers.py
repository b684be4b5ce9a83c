from dataclasses import replace
from pathlib import Path

import numpy as np

import escaise_lite as es

ROOT = Path(__file__).parents[1]

# fmt: off
STRESS = es.AISEParams(n_e=3, n_f=4, R_z=2, R_d=1e-3, R_theta=0.5, eta=0.8, tau_n=6, tau_d=40,
                       alpha=0.2, R_inf=3, eta_L=2e-3, eta_U=0.05, beta=0.7)
# fmt: on


def vector(name):
    return np.loadtxt(ROOT / "tests" / "vectors" / f"{name}.csv", delimiter=",", skiprows=1).T


def assert_near(actual, expected, tolerance=1e-6):
    """Within a share of the expected signal's largest magnitude."""
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def short(experiment, steps=300, **changes):
    return replace(experiment, steps=steps, k_init=steps // 3, **changes)


def drive(controller, plant, steps):
    """The inputs of a loop closed by hand."""
    return np.array([controller.u] + [controller.step(plant(controller.u)) for _ in range(steps)])


def assert_same_scores(a, b):
    for score in "rmse", "t_stop", "y_mean", "diverged", "missing":
        np.testing.assert_array_equal(getattr(a, score), getattr(b, score))
