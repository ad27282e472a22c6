"""Every law against SciPy: its formulas, its numbers, its derivatives and its random times."""

import numpy as np
import pytest
import sympy
from laws.specimens import BUILT_IN, SPECIMENS, manual_rows
from numpy import exp
from scipy import integrate
from sympy import Dummy, Rational, Symbol

import reliasym
from reliasym.laws.families import family_names
from reliasym.laws.terms import sum_at
from reliasym.simulation.laws import Sampler

every_law = pytest.mark.parametrize("specimen", SPECIMENS.values(), ids=SPECIMENS)
TIMES = [0.2, 0.8, 1.1, 1.9, 3.3]
LIFE = "S0 up: S1 @G\nS1 failed: S0 1"
STANDBY = "S0 up: S1 lam\nS1 up: S0 @G, S2 lam\nS2 failed: S1 @G"
DEADLINE = "S0 up: S1 @G, S2 @T, S2 lam\nS1 failed: S0 1\nS2 down: S0 1"


def exact_values(specimen):
    return {Symbol(name): Rational(str(value)) for name, value in specimen.parameters.items()}


def law_of(specimen):
    return specimen.model(LIFE).clocks["G"].distribution.mapped(lambda x: x.xreplace(exact_values(specimen)))


@np.errstate(all="ignore")
def by_quadrature(integral):
    ((t, low, high),) = integral.limits
    integrand = sympy.lambdify(t, integral.function, "scipy")
    return integrate.quad(lambda t: np.nan_to_num(integrand(np.float64(t))), float(low), float(high))[0]


def in_floats(value):
    for series in value.atoms(sympy.Sum):  # in these tests a deadline ends an infinite one
        ((counter, first, last),) = series.limits
        terms = (series.function.xreplace({counter: sympy.S(k)}) for k in range(first, min(last, 12) + 1))
        value = value.xreplace({series: sympy.Add(*terms)})
    return float(
        value.xreplace({integral: by_quadrature(integral) for integral in value.atoms(sympy.Integral)})
    )


def standby_measures(reference, lam):
    """Two units in cold standby, as in Barlow and Proschan."""
    repaired = reference.expect(lambda t: exp(-lam * t))
    return {
        "mtsf": (2 - repaired) / (lam * (1 - repaired)),
        "availability": 1 / (repaired + lam * reference.moment(1)),
    }


def test_every_family_is_in_the_manual_and_is_tested():
    assert set(manual_rows()) == set(family_names()) <= set(BUILT_IN)


@every_law
def test_survival_and_density(specimen):
    def survival(law, t):
        if law.fixed_time is not None:
            return t < law.fixed_time
        if law.steps is not None:
            return (1 - law.steps.chance) ** (t // law.steps.length)
        low, high = law.support
        if not low < t < high:
            return t <= low
        time, counter = Dummy(positive=True), Dummy()
        slope = in_floats(-law.survival(time).diff(time).xreplace({time: t}))
        assert in_floats(law.density(t)) == pytest.approx(slope, rel=1e-7)
        if terms := law.density_terms():
            assert float(sum_at(terms, t)) == pytest.approx(slope, rel=1e-7)
        if summed := law.survival_terms(counter):
            total = sympy.Sum(sum_at(summed[0], t), (counter, 0, summed[1] or 0)).doit()
            assert float(total) == pytest.approx(float(law.survival(t)))
        return in_floats(law.survival(t))

    for t in TIMES:
        parts = ((p, survival(part, Rational(str(t)))) for p, part in law_of(specimen).components)
        found = sum(float(p) * float(bool(alive) if alive in (True, False) else alive) for p, alive in parts)
        assert found == pytest.approx(specimen.reference().sf(t), rel=1e-8, abs=1e-300)


@every_law
def test_transforms_moments_and_phases(specimen):
    law, reference = law_of(specimen), specimen.reference()
    for order in (0, 1, 2):
        expected = reference.expect(lambda t, n=order: t**n * exp(-t / 2))
        if (closed := law.weighted_transform(order, Rational(1, 2))) is not None:
            assert float(closed) == pytest.approx(expected, rel=1e-8)
        if order and (moment := law.weighted_transform(order, sympy.S.Zero)) is not None:
            assert float(moment) == pytest.approx(reference.moment(order), rel=1e-8)
    if law.phase_count:
        phases, transform = law.phases(), 0
        assert len(phases.rates) == law.phase_count
        for first, chance in phases.start.items():
            last = min(phase for phase in phases.last if phase >= first)
            transform += chance * sympy.prod(rate / (rate + 1) for rate in phases.rates[first : last + 1])
        assert float(transform) == pytest.approx(reference.expect(lambda t: exp(-t)), rel=1e-8)


@every_law
def test_tail_index(specimen):
    index, (near, far) = law_of(specimen).tail_index, specimen.reference().sf(np.array([1e4, 1e5]))
    if index is not None:
        assert float(index) == (pytest.approx(np.log10(near / far), rel=0.01) if far > 1e-16 else np.inf)


@every_law
def test_random_times(specimen):
    law, count = specimen.model(LIFE).clocks["G"].distribution, 200_000
    sampler = Sampler(law, lambda value: float(value.xreplace(exact_values(specimen))))
    times = np.sort(sampler.draw(np.random.default_rng(1), count))
    probes = np.append(times[::200] * (1 + 1e-9), TIMES)
    gaps = 1 - np.searchsorted(times, probes, side="right") / count - specimen.reference().sf(probes)
    assert abs(gaps).max() < 2 / count**0.5  # Kolmogorov's bound, at a level of 0.0007
    assert sampler.support[0] <= times[0] <= times[-1] <= sampler.support[1]


@every_law
def test_a_lifetime_in_numbers(specimen):
    module, reference = reliasym.evaluator(specimen.model(LIFE)), specimen.reference()
    mean = reference.moment(1)
    assert module.mtsf() == pytest.approx(mean, rel=1e-8)
    assert module.ttf_variance() == pytest.approx(reference.moment(2) - mean**2, rel=1e-7, abs=1e-12)
    assert module.reliability(TIMES) == pytest.approx(reference.sf(np.array(TIMES)), abs=1e-6)


@every_law
def test_a_repair_that_goes_on_in_numbers_and_formulas(specimen):
    model, (name, value) = (
        specimen.model(STANDBY, parameters={"lam": 0.5}),
        [*specimen.parameters.items()][-1],
    )
    found = reliasym.evaluator(model).evaluate(**{name: [value, 1.1 * value]})
    for place, changed in enumerate([value, 1.1 * value]):
        for measure, expected in standby_measures(specimen.reference(**{name: changed}), 0.5).items():
            assert found[measure][place] == pytest.approx(expected, rel=1e-8)
    formula = reliasym.derive(model).formula("mtsf", level="parameters")
    if not any(integral.function.has(sympy.Integral) for integral in formula.atoms(sympy.Integral)):
        number = formula.xreplace({**exact_values(specimen), Symbol("lam"): Rational(1, 2)})
        assert in_floats(number) == pytest.approx(found["mtsf"][0], rel=1e-8)


@every_law
def test_a_race_with_a_deadline_and_its_derivatives(specimen):
    def mtsf(lam=0.5, T=1.7, **changes):
        reference = specimen.reference(**changes)
        failing = reference.expect(lambda t: exp(-lam * t) * (t < T), [T])
        working = (1 - failing - reference.sf(T) * exp(-lam * T)) / lam
        return (working + 1 - failing) / failing

    model = specimen.model(DEADLINE, {"T": "deterministic(T)"}, {"lam": 0.5, "T": 1.7})
    found = reliasym.sensitivity(model, "mtsf")
    assert found.value == pytest.approx(mtsf(), rel=1e-8)
    formula = reliasym.derive(model).formula("mtsf")
    if not any(integral.function.has(sympy.Integral) for integral in formula.atoms(sympy.Integral)):
        point = {Symbol(name): Rational(str(value)) for name, value in found.parameters.items()}
        assert in_floats(formula.xreplace(point)) == pytest.approx(found.value, rel=1e-8)
    for effect in found.effects:
        name, value = effect.parameter, found.parameters[effect.parameter]
        if "counts phases" not in effect.reason:
            slope = (mtsf(**{name: value + 1e-4}) - mtsf(**{name: value - 1e-4})) / 2e-4
            assert effect.derivative == pytest.approx(slope, rel=1e-4, abs=1e-6), name
