"""Third-party models of three to six variables, for `learn`. See real_models.py.

A truth here is the model's own rule where it has one, and otherwise a tighter solve.
"""

import cantera
import fluids
import numpy as np
import QuantLib as ql
from problems import Axis, Problem, Regions
from real_models import HYDROGEN, TODAY, double_well, pointwise
from scipy.integrate import solve_ivp
from scipy.optimize import linprog


# fluids: a liquid in a pipe, of any viscosity, roughness and length.
@pointwise
def pipe_loss(flow, diameter, viscosity, roughness, length):
    return fluids.one_phase_dP(flow, 900, viscosity, diameter, roughness, length)


def pipe_regime(x):
    return 4 * x[:, 0] / (np.pi * x[:, 1] * x[:, 2]) > 2040


# fluids: oil and gas in one pipe. Each phase turns turbulent at a Reynolds number of 2000.
OIL = {"rhol": 850, "mul": 4e-3, "mug": 1.8e-5}


@pointwise
def two_phase_loss(flow, quality, diameter, gas_density):
    return fluids.Lockhart_Martinelli(flow, quality, rhog=gas_density, D=diameter, **OIL)


def two_phase_regime(x):
    flux = 4 * x[:, 0] / (np.pi * x[:, 2])
    return 2 * (flux * (1 - x[:, 1]) / OIL["mul"] > 2000) + (flux * x[:, 1] / OIL["mug"] > 2000)


@pointwise
def flow_pattern(flow, quality, diameter, gas_density):
    """The names of Mandhane, Gregory and Aziz's map."""
    return fluids.Mandhane_Gregory_Aziz_regime(
        flow, quality, rhog=gas_density, sigma=0.03, D=diameter, **OIL
    )[0]


# Cantera: hydrogen of any richness, in air of any dilution.
def burn_mixture(temperature, pressure, richness, nitrogen, rtol):
    HYDROGEN.TPX = temperature, pressure, {"H2": 2 * richness, "O2": 1, "N2": nitrogen}
    reactor = cantera.IdealGasConstPressureReactor(HYDROGEN, clone=False)
    network = cantera.ReactorNet([reactor])
    network.rtol = rtol
    network.advance(0.1)
    return reactor.T


@pointwise
def mixture_temperature(*state):
    return burn_mixture(*state, rtol=1e-6)


@pointwise
def mixture_has_ignited(*state):
    return burn_mixture(*state, rtol=1e-8) > state[0] + 400


@pointwise
def flame_temperature(temperature, pressure, richness, nitrogen):
    """At equilibrium. It is continuous, with a sharp ridge where the mixture is balanced."""
    HYDROGEN.TPX = temperature, pressure, {"H2": 2 * richness, "O2": 1, "N2": nitrogen}
    HYDROGEN.equilibrate("HP")
    return HYDROGEN.T


# SciPy: the ball in the double well, from any start.
def final_place(position, speed, damping, **tolerances):
    path = solve_ivp(double_well, (0, 40), (position, speed), args=(damping,), **tolerances)
    return path.y[0, -1]


@pointwise
def ends_on_the_right(*start):
    return final_place(*start, method="LSODA", rtol=1e-8, atol=1e-10) > 0


# HiGHS: the first product's share of the best plan. It jumps where prices favour another vertex.
USES = np.array([[2.0, 1], [1, 3]])


@pointwise
def planned_tables(labour, material, table_price, chair_price):
    return linprog([-table_price, -chair_price], USES, [labour, material]).x[0]


def favoured_vertex(x):
    return np.digitize(x[:, 2] / x[:, 3], USES[::-1, 0] / USES[::-1, 1])


# QuantLib: a call that pays a rebate at once if the share is already above its barrier.
def market_of(spot, volatility, rate, dividend):
    ql.Settings.instance().evaluationDate = TODAY
    days = ql.Actual365Fixed()
    return ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        *(ql.YieldTermStructureHandle(ql.FlatForward(TODAY, r, days)) for r in (dividend, rate)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(TODAY, ql.NullCalendar(), volatility, days)
        ),
    )


@pointwise
def barrier_price(spot, barrier, strike, volatility, rate, dividend):
    """The engine refuses a share that is past its barrier, so there is no value."""
    payoff, expiry = ql.PlainVanillaPayoff(ql.Option.Call, strike), ql.EuropeanExercise(TODAY + 365)
    option = ql.BarrierOption(ql.Barrier.UpOut, barrier, 0, payoff, expiry)
    option.setPricingEngine(ql.AnalyticBarrierEngine(market_of(spot, volatility, rate, dividend)))
    try:
        return option.NPV()
    except RuntimeError as refusal:
        if "barrier touched" not in str(refusal):
            raise
        return np.nan


@pointwise
def american_put(spot, strike, volatility, rate, dividend):
    """On a tree of 100 steps. It is continuous, with a kink wherever a node crosses the strike."""
    payoff = ql.PlainVanillaPayoff(ql.Option.Put, strike)
    option = ql.VanillaOption(payoff, ql.AmericanExercise(TODAY, TODAY + 365))
    market = market_of(spot, volatility, rate, dividend)
    option.setPricingEngine(ql.BinomialVanillaEngine(market, "crr", 100))
    return option.NPV()


def one_region(x):
    return np.zeros(len(x), int)


def problem(name, axes, value, label, budget, **options):
    return Problem(name, axes, 1 / 128, value, Regions(label), budget, options, advice=True)


TWO_PHASES = [
    Axis("flow", 0.02, 5, "log"),
    Axis("quality", 1e-3, 0.5, "log"),
    Axis("diameter", 0.02, 0.15),
    Axis("gas_density", 1, 30, "log"),
]
MIXTURE = [
    Axis("temperature", 780, 1000),
    Axis("pressure", 3e4, 3e6, "log"),
    Axis("richness", 0.5, 2),
    Axis("nitrogen", 2, 6),
]
MARKET = [Axis("volatility", 0.1, 0.4), Axis("rate", 0.01, 0.08), Axis("dividend", 0, 0.04)]
PIPE = [
    Axis("flow", 2e-3, 2, "log"),
    Axis("diameter", 5e-3, 0.2, "log"),
    Axis("viscosity", 3e-4, 1e-2, "log"),
    Axis("roughness", 1e-6, 1e-4, "log"),
    Axis("length", 5, 50),
]
WELL = [Axis("position", -1.5, 1.5), Axis("speed", -1.5, 1.5), Axis("damping", 0.5, 1)]
PLAN = [
    Axis("labour", 40, 80),
    Axis("material", 50, 110),
    Axis("table_price", 0.5, 6),
    Axis("chair_price", 1, 5),
]
BARRIER = [Axis("spot", 90, 130), Axis("barrier", 110, 140), Axis("strike", 70, 100), *MARKET]
PUT = [Axis("spot", 70, 130), Axis("strike", 80, 120), *MARKET]

PROBLEMS = [
    problem("well-3d", WELL, pointwise(final_place), ends_on_the_right, 500),
    problem("ignition-4d", MIXTURE, mixture_temperature, mixture_has_ignited, 600),
    problem("flame-4d", MIXTURE, flame_temperature, one_region, 600),
    problem("two-phase-4d", TWO_PHASES, two_phase_loss, two_phase_regime, 600),
    problem("flow-pattern-4d", TWO_PHASES, flow_pattern, flow_pattern, 600, categories=True),
    problem("plan-4d", PLAN, planned_tables, favoured_vertex, 600),
    problem("pipe-5d", PIPE, pipe_loss, pipe_regime, 800),
    problem("put-5d", PUT, american_put, one_region, 800),
    problem("barrier-6d", BARRIER, barrier_price, lambda x: x[:, 0] > x[:, 1], 800),
]
