"""The paper's two plants, whose equations are compiled into the loop."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._jit import equation
from ._state import layout, records

__all__ = ["ABS", "Quadratic"]

_PLANT = layout("u_star curvature lambda_star mu_star c g T_s decay slip speed", "is_abs")


@dataclass(frozen=True, kw_only=True)
class Quadratic:
    """The static map ``y = curvature (u - u_star)^2 / 2``. The defaults give equation (11).

    >>> es.Quadratic()(10.0)
    25.0
    """

    u_star: float = 0.0
    curvature: float = 0.5

    def __post_init__(self) -> None:
        check.field(self, "u_star curvature", check.real)

    def __call__(self, u: Any) -> Any:
        return _cost.py_func(self, u)


@dataclass(frozen=True, kw_only=True)
class ABS:
    """One braked wheel under the slip controller (16). ``u`` is the commanded slip and ``y`` the friction.

    Under (16) the wheel's mass, radius, inertia and bearing friction cancel, so they do not appear. Nothing
    is clamped. A run ends at the first sample with ``speed <= 0``. The defaults are those of Example 2.

    Attributes:
        lambda_star: The slip of greatest friction.
        mu_star: The greatest friction coefficient.
        c: Rate of the slip loop, in 1/s.
        g: Gravity in m/s², which the paper does not state.
        nu_0: Speed at the start, in m/s. The slip starts at 0.
    """

    lambda_star: float = 0.25
    mu_star: float = 0.6
    c: float = 2.0
    g: float = 9.81
    nu_0: float = 336 / 3.6

    def __post_init__(self) -> None:
        check.field(self, "lambda_star mu_star c g nu_0", check.positive)

    def friction(self, slip: ArrayLike) -> Any:
        """The friction coefficient at a slip, equation (15).

        >>> float(es.ABS().friction(0.25))
        0.6
        """
        return _friction.py_func(self, np.asarray(slip))


@equation
def _cost(p: Any, u: float) -> float:
    return p.curvature / 2 * (u - p.u_star) * (u - p.u_star)  # (11)


@equation
def _friction(p: Any, slip: float) -> float:
    return 2 * p.mu_star * p.lambda_star * slip / (p.lambda_star**2 + slip**2)  # (15)


@equation
def _brake(p: Any, u: float) -> None:
    """Advance the wheel exactly by one sample, with the commanded slip held at u.

    The slip obeys d slip/dt = -c (slip - u). With slip as the variable of integration, the integral of the
    friction over the sample is that of a rational function.
    """
    a, before = p.lambda_star, p.slip
    p.slip = after = u + (before - u) * p.decay
    logarithm = math.log((a * a + after * after) / (a * a + before * before))
    angle = math.atan2(a * (after - before), a * a + before * after)
    integral = 2 * p.mu_star * a / (a * a + u * u) * (u * p.T_s + (u * logarithm / 2 - a * angle) / p.c)
    p.speed -= p.g * integral  # (13)


@equation
def _sample(p: Any, u: float) -> tuple[float, bool]:
    """Return y[k] and whether the plant has stopped; then apply u[k] for one sample."""
    if not p.is_abs:
        return _cost(p, u), False
    y, stopped = _friction(p, p.slip), p.speed <= 0
    _brake(p, u)
    return y, stopped


def _initial_state(plant: Quadratic | ABS, T_s: float) -> np.ndarray:
    if isinstance(plant, Quadratic):
        return records(_PLANT, vars(plant))
    start = {"is_abs": True, "T_s": T_s, "decay": math.exp(-plant.c * T_s), "speed": plant.nu_0}
    return records(_PLANT, vars(plant) | start)
