"""Whether the formula of a user's law is a distribution, at given values of its arguments."""

from functools import lru_cache

import numpy as np

from ...quadrature.epoch import epoch
from ...values import Array
from .formula import FAR_COORDINATE, LANDMARK_LEVELS, FormulaLaw
from .log_scaled import log_scaled
from .tabulated import TabulatedLaw

MASS_TOLERANCE = 1e-9
SUPPORT_HINT = "if the formula holds only on an interval, give support = [low, high]"


def trial_coordinates(law: FormulaLaw) -> Array:
    """Coordinates in order: over the whole support, and closer together where the law has its mass."""
    whole = np.sinh(np.linspace(-1, 1, 1201) * np.arcsinh(FAR_COORDINATE))
    quantiles = law.coordinates_at(LANDMARK_LEVELS)
    return np.unique(np.append(whole, np.linspace(quantiles[:-1], quantiles[1:], 64)))


def local_fault(law: FormulaLaw, given: str) -> str | None:
    """What is wrong with the formula at some time, if anything. `given` says which function it is."""
    time, stretch = law.time_at(trial_coordinates(law))
    t = time.as_float()
    if isinstance(law, TabulatedLaw):
        alive, scaled = np.ones(t.shape), stretch * law.given_at(time)
    else:
        alive = log_scaled(law.survival_at(time)).as_float() + np.zeros(t.shape)
        scaled = stretch * law.density_at(time)
    mass, size = scaled.as_float(), scaled.log_size()
    # A formula may overflow where the law has long ended.
    begun = np.maximum.accumulate(abs(mass) > 0)
    extreme = np.isfinite(size) & (abs(size) > 230)
    ended = np.maximum.accumulate(np.maximum.accumulate(abs(size) < 50) & extreme)
    undefined = ~ended & (np.isnan(alive) | (np.isnan(mass) & (begun | ~begun.any())))
    rises = (mass < -1e-9 * abs(alive) - 1e-15) | (np.diff(alive, prepend=np.inf) > MASS_TOLERANCE)
    direction = {"survival": "rises", "cdf": "falls"}.get(given, "is negative")
    excess = "is above 1" if given == "cdf" else "is negative"
    for wrong, fault in ((undefined, "is undefined"), (alive < -MASS_TOLERANCE, excess), (rises, direction)):
        if wrong.any():
            plainest = np.argmin(np.where(wrong, abs(np.log(t)), np.inf))
            hint = "" if wrong[0] or np.isfinite(law.ends[1]) else f"; {SUPPORT_HINT}"
            return f"{fault} at t = {t[plainest]:.6g}{hint}"
    return None


def mass_fault(law: FormulaLaw, given: str) -> str | None:
    """What is wrong with the total probability, if it is not 1."""
    if isinstance(law, TabulatedLaw):
        table = law.table_at(law.parameters)
        whole = table.whole()
        if given == "density":
            return None if abs(whole - 1) <= MASS_TOLERANCE else f"integrates to {whole:.10g}, not to 1"
        if np.isinf(table.before):
            return f"has an infinite integral from the start of the support, t = {law.ends[0]:.6g}"
        never = np.exp(-whole)
        return (
            f"integrates to only {whole:.6g}, so the clock may never fire" if never > MASS_TOLERANCE else None
        )
    far = np.geomspace(1, 1e6, 25)
    for side, expected, verb in ((-1, 1, "starts"), (1, 0, "ends")):
        alive = log_scaled(law.survival_at(law.time_at(side * far)[0])).as_float() + np.zeros(far.shape)
        limit = np.append(expected, alive[~np.isnan(alive)])[-1]
        if not abs(limit - expected) <= MASS_TOLERANCE:
            found, wanted = (1 - limit, 1 - expected) if given == "cdf" else (limit, expected)
            return f"{verb} at {found:.10g}, not at {wanted}"
    return None


def transform_fault(law: FormulaLaw) -> str | None:
    """How a transform that was declared differs from that of the law, if it does."""
    median = law.time_at(law.coordinates_at([0.5]))[0].as_float()[0]
    for s in np.array([1.03, 0.107, 3.1]) / median:
        if (declared := law.declared_transform(log_scaled(s))) is None:
            return None
        found, (_, [[actual]]) = log_scaled(declared).as_float(), epoch([law], [s])
        if not abs(found - actual) <= 1e-7:
            return f"its lst gives {found:.8g} at s = {s:.6g}, where the transform of the law is {actual:.8g}"
    return None


@lru_cache(maxsize=4096)
@np.errstate(all="ignore")
def fault_of(family: type[FormulaLaw], given: str, parameters: tuple[float, ...]) -> str | None:
    """Why the law is no distribution at one parameter point, as the end of a sentence; None if it is one."""
    law = family(*parameters)
    low, high = law.ends
    if not 0 <= low < high:
        return f"its support must have 0 <= low < high, but is [{low:.6g}, {high:.6g}]"
    fault = local_fault(law, given) or mass_fault(law, given)
    function = {"survival": "survival function", "hazard": "hazard rate"}.get(given, given)
    return f"its {function} {fault}" if fault else transform_fault(law)


def checked_law(law: FormulaLaw, name: str, given: str) -> FormulaLaw:
    """The law itself. Raises ValueError, with the cause, unless it is a distribution at every point."""
    columns = [column.ravel().tolist() for column in np.broadcast_arrays(*law.parameters)]
    family: type = type(law)
    for point in dict.fromkeys(zip(*columns, strict=True)) or [()]:
        if fault := fault_of(family, given, point):
            values = ", ".join(f"{value:.12g}" for value in point)
            raise ValueError(f"{name}({values}) is no distribution: {fault}")
    return law
