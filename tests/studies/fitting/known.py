"""Time courses of A + B <-> AB at known rates, made without dbtsim."""

import numpy as np
from scipy.integrate import solve_ivp

from dbtsim_core import fit
from dbtsim_core.formats.loading import read_bngl

TEXT = """begin parameters
  k_on 0.001
  k_off 0.1
  n_A 400
  n_B 300
end parameters
begin seed species
  A(b) n_A
  B(a) n_B
end seed species
begin observables
  Molecules Bound A(b!+)
end observables
begin reaction rules
  A(b) + B(a) <-> A(b!1).B(a!1) k_on, k_off
end reaction rules
"""
MODEL = read_bngl(TEXT).build()
TRUTH = {"k_on": 4e-4, "k_off": 0.07}
RANGES = {"k_on": (1e-5, 1e-2, "log"), "k_off": (1e-3, 3, "log")}
TIMES = np.linspace(1, 30, 30)
KINDS = ("mean with noise", "mean with stated errors", "one trajectory")


def mean(times=TIMES, n_A=400):
    """The rate equation, which at these numbers is within a tenth of a molecule."""

    def slope(_, bound):
        return TRUTH["k_on"] * (n_A - bound) * (300 - bound) - TRUTH["k_off"] * bound

    return solve_ivp(slope, (0, max(times)), [0], t_eval=times, rtol=1e-8).y[0]


def trajectory(generator):
    time, bound, values = 0, 0, []
    while len(values) < len(TIMES):
        up, down = TRUTH["k_on"] * (400 - bound) * (300 - bound), TRUTH["k_off"] * bound
        time += generator.exponential(1 / (up + down))
        values += [bound] * (np.searchsorted(TIMES, time) - len(values))
        bound += 1 if generator.random() < up / (up + down) else -1
    return np.array(values)


def data(kind, seed):
    generator = np.random.default_rng([seed, KINDS.index(kind)])
    if kind == "one trajectory":
        return {"time": TIMES, "Bound": trajectory(generator)}
    if kind == "mean with noise":
        return {"time": TIMES, "Bound": generator.normal(mean(), 8)}
    sd = 1 + 0.05 * mean()
    return {"time": TIMES, "Bound": generator.normal(mean(), sd), "Bound_SD": sd}


def fitted(kind, seed, **options):
    return fit(MODEL, data(kind, seed), RANGES, seed=seed, **options)
