import csv
from dataclasses import replace

import control
import numpy as np
import pytest
from helpers import assert_near, drive, short, vector
from scipy import signal
from scipy.integrate import solve_ivp

import escaise_lite as es
from escaise_lite.notebook import with_esc

QUADRATIC = es.paper.quadratic("esc")


@pytest.mark.parametrize("method", ["esc", "aise"])
@pytest.mark.parametrize("name, example", [("1", es.paper.quadratic), ("2", es.paper.braking)])
def test_matches_the_loop_vectors(name, example, method):
    v, u_esc, u_aise = vector(f"loop_example{name}")
    assert_near(es.simulate(short(example(method), 299), v=v).u, u_aise if method == "aise" else u_esc)


@pytest.mark.parametrize("method", ["esc", "aise"])
def test_compiled_python_and_live_loops_agree_bit_for_bit_across_blocks(method):
    e = short(es.paper.quadratic(method), 20_000)
    run, in_python = es.simulate(e, 3), es.simulate(replace(e, plant=lambda u: u * u / 4), 3)
    noise = iter(run.v)
    np.testing.assert_array_equal(run.u, in_python.u)
    np.testing.assert_array_equal(
        run.u, drive(es.ESC(e.esc, e.aise), lambda u: u * u / 4 + next(noise), e.steps)
    )
    assert run.rmse == in_python.rmse == pytest.approx(np.sqrt(np.sum(run.u[6666:] ** 2) / (20_000 - 6666)))
    assert run.y_mean == pytest.approx(run.y[6666:].mean())


def test_the_first_noise_level_includes_the_switching_step():
    unit = es.simulate(replace(QUADRATIC, noise=1)).v
    np.testing.assert_array_equal(es.simulate(QUADRATIC).v, np.r_[unit[:1501] / 2, unit[1501:]])
    assert unit.std() == pytest.approx(1, abs=0.04)


def test_a_static_map_answers_at_once_and_the_wheel_a_step_later():
    static, wheel = es.simulate(QUADRATIC), es.simulate(es.paper.braking("esc"))
    np.testing.assert_array_equal(static.y, static.u**2 / 4)
    assert wheel.y[0] == 0
    assert wheel.states["slip"][1] == pytest.approx(wheel.u[0] * (1 - np.exp(-2 * 0.01)))


@pytest.mark.parametrize("method", ["esc", "aise"])
def test_the_wheel_matches_scipys_integrator(method):
    run = es.simulate(short(es.paper.braking(method), 200))
    x = [0, 336 / 3.6]
    for u in run.u[:-1]:

        def rates(t, x, u=u):
            return [-2 * (x[0] - u), -9.81 * 2 * 0.6 * 0.25 * x[0] / (0.25**2 + x[0] ** 2)]

        x = solve_ivp(rates, (0, 0.01), x, rtol=1e-11, atol=1e-12).y[:, -1]
    assert [run.states["slip"][-1], run.states["speed"][-1]] == pytest.approx(x, rel=1e-9)


def test_a_run_ends_at_the_first_sample_without_speed():
    run = es.simulate(with_esc(es.paper.braking("esc"), K_esc=0))
    assert run.states["speed"][-1] <= 0 < run.states["speed"][-2] and run.t_stop == run.t[-1]
    assert run.rmse == pytest.approx(np.sqrt(np.sum((run.u[500:] - 0.25) ** 2) / (len(run.u) - 501)))
    assert np.isnan(es.simulate(es.paper.braking("esc")).t_stop)


@pytest.mark.parametrize("plant", [es.Quadratic(), lambda u: u**2 / 4, lambda u: np.square(u) / 4])
def test_divergence_is_flagged_and_shown(plant):
    run = es.simulate(replace(with_esc(QUADRATIC, K_esc=-5000), plant=plant))
    assert run.diverged and run.rmse == np.inf and np.isfinite(run.u).all()
    assert f"at step {len(run.t) - 1}" in repr(run)
    run.plot().figure.canvas.draw()


def test_a_moving_optimum_and_several_inputs_are_scored_by_distance():
    e = replace(short(QUADRATIC), plant=lambda u: u @ u / 4)
    run = es.simulate(replace(with_esc(e, omega_esc=(0.7, 1.1)), u_opt=lambda t: (t / 100, 1)))
    distance = np.hypot(run.u[:, 0] - run.t / 100, run.u[:, 1] - 1)
    assert run.rmse == pytest.approx(np.sqrt(np.sum(distance[100:] ** 2) / 200))


LAG = control.tf([2], [3, 1])


@pytest.mark.parametrize(
    "plant",
    [
        es.ODEPlant(dynamics=lambda t, x, u: (2 * u - x) / 3, output=lambda t, x, u: x[0], x_0=0),
        LAG,
        control.ss(LAG),
        control.c2d(LAG, 1),
        control.nlsys(
            lambda t, x, u, p: (2 * u - x) / 3, lambda t, x, u, p: x, inputs=1, outputs=1, states=1
        ),
    ],
)
def test_dynamic_plants_equal_their_exact_discretisation(plant):
    run = es.simulate(short(QUADRATIC, 60, plant=plant))
    b, a, _ = signal.cont2discrete(([2], [3, 1]), 1)
    assert_near(run.y, signal.lfilter(b[0], a, run.u))


def test_a_control_system_of_the_wrong_shape_or_rate_is_refused():
    with pytest.raises(ValueError, match="sample time 0.5"):
        replace(QUADRATIC, plant=control.c2d(LAG, 0.5))
    with pytest.raises(ValueError, match="1 output"):
        replace(QUADRATIC, plant=control.ss(-1, 1, [[1], [2]], 0))


def test_an_ode_that_escapes_counts_as_diverged():
    plant = es.ODEPlant(dynamics=lambda t, x, u: x * x, output=lambda t, x, u: x[0], x_0=0.3)
    assert es.simulate(short(QUADRATIC, plant=plant)).diverged


class Ageing:
    age = 0

    def __call__(self, u):
        self.age += 1
        return self.age


def test_a_plant_with_state_starts_afresh():
    plant = Ageing()
    assert es.monte_carlo(short(QUADRATIC, plant=plant), 3).y_mean.tolist() == [201] * 3
    assert plant.age == 0


@pytest.mark.parametrize(
    "fault, cause",
    [(lambda: 1 / 0, "ZeroDivisionError"), (lambda: np.ones(3), r"shape \(3,\)"), (lambda: None, "None")],
)
def test_a_plants_fault_is_reported_with_its_step_and_input(fault, cause):
    e = replace(QUADRATIC, plant=lambda u: fault() if u > 10.19 else 0.0)
    with pytest.raises(es.PlantError, match=f"trial 0 .* step 2 with u = 10.2.*{cause}") as caught:
        es.monte_carlo(e, 2)
    assert isinstance(caught.value.__cause__, ZeroDivisionError | TypeError)


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match="6001 samples, not 3"):
        es.simulate(QUADRATIC, v=[1, 2, 3])
    with pytest.raises(ValueError, match="seed must be at least 0"):
        es.simulate(QUADRATIC, seed=-1)
    with pytest.raises(ValueError, match="keeps every sample"):
        es.simulate(replace(QUADRATIC, steps=10**8))


def test_csv_holds_every_digit(tmp_path):
    e = es.paper.braking("aise")
    run, study = es.simulate(e), es.monte_carlo(e, 5)
    for result, name, values in (run, "speed", run.states["speed"]), (study, "t_stop", study.t_stop):
        result.to_csv(tmp_path / "out.csv")
        rows = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
        np.testing.assert_array_equal([float(row[name]) for row in rows], values)
