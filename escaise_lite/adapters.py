"""The reader's own plants. Each becomes a function u[k] -> y[k] that starts afresh in every trial."""

import copy
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _checks as check

__all__ = ["ODEPlant", "PlantError"]


class PlantError(RuntimeError):
    """Your plant raised an error or returned something other than a number.

    The message gives the step and the input, and ``__cause__`` is the original error.
    """


@dataclass(frozen=True, kw_only=True)
class ODEPlant:
    """A plant ``dx/dt = dynamics(t, x, u)``, ``y = output(t, x, u)``, integrated by scipy between samples.

    ``y[k]`` is read before ``u[k]`` has moved the state.

    Attributes:
        dynamics: Returns the derivative of the state ``x``, which is an array.
        output: Returns one number.
        x_0: The state at the start of every trial.
        method: A method of ``scipy.integrate.solve_ivp``. Choose ``"LSODA"`` for a stiff plant.
        rtol: Its relative tolerance.
        atol: Its absolute tolerance.

    >>> lag = es.ODEPlant(dynamics=lambda t, x, u: u - x, output=lambda t, x, u: x[0] ** 2, x_0=[0.0])
    """

    dynamics: Callable[..., Any]
    output: Callable[..., Any]
    x_0: float | Sequence[float]
    method: str = "RK45"
    rtol: float = 1e-7
    atol: float = 1e-10

    def __post_init__(self) -> None:
        for name in "dynamics", "output":
            if not callable(getattr(self, name)):
                raise TypeError(f"{name} must be a function of (t, x, u), not {getattr(self, name)!r}")
        check.field(self, "x_0", check.one_or_more)
        check.field(self, "rtol atol", check.positive)
        check.choice("method", self.method, ["RK45", "RK23", "DOP853", "Radau", "BDF", "LSODA"])


class _Sampled:
    """A state-space plant under a zero-order hold. If it is `discrete`, its dynamics give the next state."""

    def __init__(self, plant: ODEPlant, T_s: float, discrete: bool = False) -> None:
        self.plant, self.T_s, self.discrete = plant, T_s, discrete
        self.x, self.k = np.array(plant.x_0, float, ndmin=1), 0

    def __call__(self, u: Any) -> Any:
        from scipy.integrate import solve_ivp

        p, t = self.plant, self.k * self.T_s
        y = p.output(t, self.x.copy(), u)
        if self.discrete:
            self.x = self._dynamics(t, self.x, u)
        elif len(self.x):
            span = (t, t + self.T_s)
            solution = solve_ivp(self._dynamics, span, self.x, p.method, args=(u,), rtol=p.rtol, atol=p.atol)
            if not solution.success:  # the step size has collapsed, as it does when a state escapes
                raise OverflowError(solution.message)
            self.x = solution.y[:, -1]
        self.k += 1
        return y

    def _dynamics(self, t: float, x: np.ndarray, u: Any) -> np.ndarray:
        rate = np.asarray(self.plant.dynamics(t, x, u), float).reshape(-1)
        if rate.shape != x.shape:
            raise ValueError(f"dynamics must return {len(x)} numbers, one for each state, not {len(rate)}")
        if not np.isfinite(rate).all():  # the integrator would never return
            raise OverflowError("the plant's state is no longer finite")
        return rate


def _is_control_system(plant: Any) -> bool:
    control = sys.modules.get("control")  # whoever has such a system has imported it
    return isinstance(plant, getattr(control, "InputOutputSystem", ()))


def _check_plant(plant: Any, T_s: float, inputs: int) -> None:
    if _is_control_system(plant):
        if (plant.ninputs, plant.noutputs) != (inputs, 1):
            raise ValueError(
                f"plant must have {inputs} input(s) and 1 output, not {plant.ninputs} and {plant.noutputs}"
            )
        if plant.dt and plant.dt is not True and not np.isclose(plant.dt, T_s, atol=0):
            raise ValueError(f"plant has the sample time {plant.dt:g}, but T_s is {T_s:g}")
    elif isinstance(plant, type):
        raise TypeError(f"plant must be an instance, not the class itself: write {plant.__name__}()")
    elif not (callable(plant) or isinstance(plant, ODEPlant)):
        raise TypeError(f"plant must be a function u -> y, an ODEPlant or a control system, not {plant!r}")


def _start(plant: Any, T_s: float) -> Callable[[Any], Any]:
    """A private copy of the plant, in its initial state."""
    try:
        plant = copy.deepcopy(plant)
    except TypeError as error:
        raise TypeError(
            f"plant cannot be copied, so it cannot start afresh ({error}). "
            "To use it as it is, wrap it in a function: lambda u: plant(u)"
        ) from error
    if _is_control_system(plant):
        system = plant if hasattr(plant, "dynamics") else sys.modules["control"].ss(plant)
        ode = ODEPlant(
            dynamics=lambda t, x, u: system.dynamics(t, x, np.atleast_1d(u)),
            output=lambda t, x, u: system.output(t, x, np.atleast_1d(u)),
            x_0=[0.0] * (system.nstates or 0),
        )
        return _Sampled(ode, T_s, discrete=bool(system.dt and system.nstates))
    return _Sampled(plant, T_s) if isinstance(plant, ODEPlant) else plant
