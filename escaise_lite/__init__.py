"""Extremum seeking with adaptive differentiation: an independent companion to arXiv:2501.04275."""

from . import averaging, ledger, paper, tables, tuned, verdicts
from .adapters import ODEPlant, PlantError
from .aise import AISE
from .derivative import differentiate
from .esc import ESC
from .estimates import Estimate
from .experiment import Experiment, SteppedNoise
from .montecarlo import monte_carlo
from .params import AISEParams, ESCParams
from .plants import ABS, Quadratic
from .results import Run, Study
from .simulation import simulate
from .tuning import tune

__version__ = "0.1.0"

__all__ = [
    "ABS",
    "AISE",
    "ESC",
    "AISEParams",
    "ESCParams",
    "Estimate",
    "Experiment",
    "ODEPlant",
    "PlantError",
    "Quadratic",
    "Run",
    "SteppedNoise",
    "Study",
    "averaging",
    "differentiate",
    "ledger",
    "monte_carlo",
    "paper",
    "simulate",
    "tables",
    "tune",
    "tuned",
    "verdicts",
]
