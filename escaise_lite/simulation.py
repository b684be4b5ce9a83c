"""Close the loop: run a controller against a plant and score the result."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from . import adapters, esc, plants
from ._jit import Kernel, batch_kernel
from ._state import arrays
from .aise import _block_length
from .esc import _esc_step, _ESCState
from .experiment import Experiment
from .plants import _sample
from .results import Run

__all__ = ["simulate"]

_RUNNING, _STOPPED, _DIVERGED = range(3)


class _Block(NamedTuple):
    """The signals of a stretch of steps. A trial reuses one block, so its memory is constant."""

    v: np.ndarray
    u: np.ndarray
    y: np.ndarray
    x: np.ndarray  # the ABS's slip and speed


@batch_kernel
def _compiled_steps(c: _ESCState, plant: np.ndarray, b: _Block, count: int) -> tuple[int, int]:
    """Return how many samples were taken, and how they ended."""
    p = plant[0]
    for k in range(count):
        b.u[k, 0], b.x[k, 0], b.x[k, 1] = c.inputs[0].u, p.slip, p.speed
        b.y[k], stopped = _sample(p, b.u[k, 0])
        if stopped:
            return k + 1, _STOPPED
        if not (math.isfinite(b.y[k] + p.speed) and _esc_step(c, b.y[k] + b.v[k], True)):
            return k + 1, _DIVERGED
    return count, _RUNNING


@np.errstate(over="ignore")  # overflow is reported as divergence
def _python_steps(
    c: _ESCState, plant: Callable[[Any], Any], b: _Block, count: int, several: bool
) -> tuple[int, int]:
    """The same for a plant written in Python, where NaN is a missing sample and infinity is divergence."""
    inputs, us, ys, ending = c.inputs["u"], [], [], _RUNNING
    first = inputs[0].item()
    for v in b.v[:count].tolist():
        us.append(inputs.tolist() if several else first)
        try:
            y = plant(inputs.copy() if several else first)
            y = y if type(y) is float else check.sample(y)
        except OverflowError:
            y = math.inf
        except Exception as error:
            where = f"at step {c.scalars['k'][0]} with u = {us[-1]}"
            raise adapters.PlantError(f"the plant failed {where}: {type(error).__name__}: {error}") from error
        ys.append(y)
        if math.isinf(y) or math.isnan(first := esc._one_step.call(c, y + v, True)):
            ending = _DIVERGED
            break
    b.u[: len(ys)], b.y[: len(ys)] = np.reshape(us, (len(ys), -1)), ys
    return len(ys), ending


# These two are compiled, and keep the GIL, because NumPy would release it at every operation: the
# hand-overs between threads then cost more than the arithmetic.
@Kernel
def _scale(v: np.ndarray, level: np.ndarray) -> None:
    for k in range(len(level)):
        v[k] *= level[k]


@Kernel
def _sums(u: np.ndarray, y: np.ndarray, u_opt: np.ndarray, start: int, stop: int) -> tuple[float, float, int]:
    """The sum of squared input errors, and the sum and number of the outputs that are not missing."""
    squares, y_sum, y_count = 0.0, 0.0, 0
    for k in range(start, stop):
        for i in range(u.shape[1]):
            squares += (u[k, i] - u_opt[k, i]) * (u[k, i] - u_opt[k, i])
        if not math.isnan(y[k]):
            y_sum, y_count = y_sum + y[k], y_count + 1
    return squares, y_sum, y_count


class _Scores(NamedTuple):
    rmse: float
    t_stop: float
    y_mean: float
    diverged: bool
    missing: int


class _Loop:
    """Runs the trials of one experiment, one after another."""

    def __init__(self, experiment: Experiment, cancel: threading.Event | None = None) -> None:
        self.experiment, self.cancel = experiment, cancel
        self.controller = esc._initial_state(experiment.esc, experiment.aise)
        memory = [array.data.cast("B") for array in arrays(self.controller).values() if array.size]
        self.initial = [(view, bytes(view)) for view in memory]  # bytes copy far faster than records
        n = min(_block_length(experiment.aise), experiment.steps + 1)
        self.block = _Block(np.empty(n), np.empty((n, experiment._inputs)), np.empty(n), np.zeros((n, 2)))
        self.noise_level = lru_cache(1)(experiment._noise_level)  # the same in every trial of one block
        self.optimum = lru_cache(1)(experiment._optimum)

    def restart(self) -> Callable[[int], tuple[int, int]]:
        """Start the controller and the plant afresh. Return the function that advances them."""
        e = self.experiment
        for view, initial in self.initial:
            view[:] = initial
        if e._compiled:
            state = plants._initial_state(e.plant, e.esc.T_s)
            return lambda count: _compiled_steps.call(self.controller, state, self.block, count)
        plant = adapters._start(e.plant, e.esc.T_s)
        return lambda count: _python_steps(self.controller, plant, self.block, count, e.esc._several)

    def run(
        self, seed: int, trial: int, v: np.ndarray | None = None, keep: _Block | None = None
    ) -> tuple[int, _Scores]:
        """Return the number of samples and the scores. Signals are copied to `keep`, if it is given."""
        e, b, advance = self.experiment, self.block, self.restart()
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(trial,)))
        k, ending, squares, y_sum, y_count = 0, _RUNNING, 0.0, 0.0, 0
        while ending == _RUNNING and k <= e.steps:
            if self.cancel and self.cancel.is_set():
                raise CancelledError
            count = min(len(b.v), e.steps + 1 - k)
            if v is None:
                _scale.call(rng.standard_normal(out=b.v[:count]), self.noise_level(k, count))
            else:
                b.v[:count] = v[k : k + count]
            done, ending = advance(count)
            sums = _sums.call(b.u, b.y, self.optimum(k, count), max(e.k_init - k, 0), done)
            squares, y_sum, y_count = squares + sums[0], y_sum + sums[1], y_count + sums[2]
            for stored, signal in zip(keep or (), b, strict=False):
                stored[k : k + done] = signal[:done]
            k += done

        k_end, missing = k - 1, int(self.controller.scalars["missing"][0])
        if ending == _DIVERGED or math.isinf(squares):
            return k, _Scores(math.inf, math.nan, math.nan, True, missing)
        return k, _Scores(
            rmse=math.sqrt(squares / (k_end - e.k_init)) if k_end > e.k_init else math.nan,  # (10)
            t_stop=k_end * e.esc.T_s if ending == _STOPPED else math.nan,
            y_mean=y_sum / y_count if y_count else math.nan,
            diverged=False,
            missing=missing,
        )


def simulate(experiment: Experiment, seed: int = 0, *, trial: int = 0, v: ArrayLike | None = None) -> Run:
    """Run an experiment once, and keep its signals.

    Args:
        experiment: What to run.
        seed: With ``trial``, this alone decides the noise.
        trial: Which trial of ``monte_carlo(experiment, seed=seed)`` to replay.
        v: ``steps + 1`` noise samples to use in place of the experiment's noise. NaN is a missing sample.

    >>> run = es.simulate(es.paper.quadratic("esc"), seed=0)
    >>> len(run.u), float(run.u[0]), run.diverged
    (6001, 10.0, False)
    """
    e = check.instance("experiment", experiment, Experiment)
    seed, trial, n = check.whole("seed", seed), check.whole("trial", trial), e.steps + 1
    if e.steps > (most := check.MAX_STORED_STEPS // e._inputs):
        raise ValueError(f"simulate keeps every sample, so steps must be at most {most:,}; try monte_carlo")
    noise = None if v is None else check.signal("v", v)
    if noise is not None and len(noise) != n:
        raise ValueError(f"v must have steps + 1 = {n} samples, not {len(noise)}")
    kept = _Block(np.empty(n), np.empty((n, e._inputs)), np.empty(n), np.empty((n, 2)))
    n, scores = _Loop(e).run(seed, trial, noise, kept)
    return Run(
        experiment=e,
        seed=seed if v is None else None,
        trial=trial,
        t=np.arange(n) * e.esc.T_s,
        u=kept.u[:n] if e.esc._several else kept.u[:n, 0],
        y=kept.y[:n],
        v=kept.v[:n],
        states={"slip": kept.x[:n, 0], "speed": kept.x[:n, 1]} if e._can_stop else {},
        **scores._asdict(),
    )
