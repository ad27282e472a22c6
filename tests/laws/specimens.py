"""Laws to test, each with a reference. A family whose SciPy form is in the manual needs no entry here."""

import math
import re
from dataclasses import dataclass, field

import numpy as np
from builders import graph
from scipy import integrate, stats
from support import ROOT

from reliasym.laws.families import family_named


class Reference:
    """A mixture of SciPy's continuous distributions and of fixed times, each after its probability."""

    def __init__(self, *parts):
        self.smooth = [(p, law) for p, law in parts if hasattr(law, "sf")]
        self.masses = [(p, time) for p, time in parts if not hasattr(time, "sf")]

    @np.errstate(all="ignore")
    def sf(self, t):
        return sum(p * law.sf(t) for p, law in self.smooth) + sum(p * (t < at) for p, at in self.masses)

    def moment(self, order):
        return sum(p * law.moment(order) for p, law in self.smooth) + sum(
            p * t**order for p, t in self.masses
        )

    @np.errstate(all="ignore")
    def expect(self, function, corners=()):
        """The mean of a bounded function of an array, which may jump at the corners."""
        total = sum(p * function(time) for p, time in self.masses)
        for p, law in self.smooth:
            cuts = np.unique(np.clip([0, *law.ppf([0.25, 0.5, 0.75]), *corners, np.inf], *law.support()))

            def weighted(t, law=law):
                return function(t) * np.exp(law.logpdf(t))  # SciPy's beta.pdf overflows beside 0

            pieces = integrate.tanhsinh(weighted, cuts[:-1], cuts[1:], atol=1e-13, minlevel=5)
            total += p * pieces.integral.sum()
        return total


@dataclass(frozen=True)
class Specimen:
    """`text` is in the `parameters`, of which `reference` is a function."""

    text: str
    parameters: dict
    reference_of: object
    laws: dict = field(default_factory=dict)

    def reference(self, **changes):
        found = self.reference_of(**{**self.parameters, **changes})
        return found if isinstance(found, Reference) else Reference((1, found))

    def model(self, lines, clocks=None, parameters=None, **tables):
        """A graph in which clock G has this law."""
        clocks = {"G": self.text, **(clocks or {})}
        parameters = {**self.parameters, **(parameters or {})}
        return graph(lines, parameters=parameters, clocks=clocks, laws=self.laws, **tables)


def manual_rows():
    """The SciPy column of each family in the manual's table, by the family's name."""
    text = (ROOT / "docs" / "models.md").read_text("utf-8")
    table = text[text.index("| distribution |") :].split("\n\n")[0]
    return {
        row[1]: row[2].strip(" `") for row in re.finditer(r"^\| `(\w+)\(.*\|(.*)\|$", table, re.MULTILINE)
    }


def _from_the_manual(name, in_scipy):
    signature = family_named(name).signature
    by_domain = {"whole": 3, "probability": 0.3}
    sizes = [2.6] * (signature[0].name == "shape") + [0.7, 1.3, 2.9, 3.7]
    parameters = {
        arg.name: by_domain.get(arg.domain, size) for arg, size in zip(signature, sizes, strict=False)
    }
    names = {**vars(stats), "exp": math.exp, "inf": math.inf}
    return Specimen(
        f"{name}({', '.join(parameters)})", parameters, lambda **given: eval(in_scipy, names, given)
    )


def _exponential(rate):
    return stats.expon(scale=1 / rate)


def _own(arguments, reference, **table):
    table["arguments"] = list(arguments)
    return Specimen(f"mine({', '.join(arguments)})", arguments, reference, {"mine": table})


BUILT_IN = {name: _from_the_manual(name, column) for name, column in manual_rows().items() if column} | {
    "deterministic": Specimen("deterministic(d)", {"d": 0.9}, lambda d: Reference((1, d))),
    "geometric": Specimen(
        "geometric(p, h)",
        {"p": 0.4, "h": 0.45},
        lambda p, h: Reference(*((stats.geom.pmf(k, p), k * h) for k in range(1, 90))),
    ),
    "hyperexponential": Specimen(
        "hyperexponential(p, a, 1 - p, b)",
        {"p": 0.3, "a": 0.7, "b": 2},
        lambda p, a, b: Reference((p, _exponential(a)), (1 - p, _exponential(b))),
    ),
    "hypoexponential": Specimen(
        "hypoexponential(a, b)",
        {"a": 0.7, "b": 2},
        lambda a, b: Reference((b / (b - a), _exponential(a)), (a / (a - b), _exponential(b))),
    ),
    "lindley": Specimen(
        "lindley(a)",
        {"a": 1.3},
        lambda a: Reference((a / (1 + a), _exponential(a)), (1 / (1 + a), stats.gamma(2, scale=1 / a))),
    ),
    "mixture": Specimen(
        "mixture(p, deterministic(d), 1 - p, mixture(1/2, weibull(2, a), 1/2, uniform(d, 2)))",
        {"p": 0.3, "d": 0.9, "a": 1.5},
        lambda p, d, a: Reference(
            (p, d), ((1 - p) / 2, stats.weibull_min(2, scale=a)), ((1 - p) / 2, stats.uniform(d, 2 - d))
        ),
    ),
    "phase-type mixture": Specimen(
        "mixture(p, erlang(2, a), 1 - p, exponential(b))",
        {"p": 0.3, "a": 0.7, "b": 2},
        lambda p, a, b: Reference((p, stats.gamma(2, scale=1 / a)), (1 - p, _exponential(b))),
    ),
}

OWN = {
    "own survival": _own({"c": 2, "k": 2.5}, lambda c, k: stats.burr12(c, k), survival="(1 + t^c)^(-k)"),
    "own cdf": _own(
        {"k": 1.7, "b": 2.1}, lambda k, b: stats.powerlaw(k, scale=b), cdf="(t/b)^k", support=[0, "b"]
    ),
    "own density": _own(
        {"a": 0.8}, lambda a: stats.maxwell(scale=a), density="sqrt(2/pi)*t^2*exp(-t^2/(2*a^2))/a^3"
    ),
    "own density, by quadrature": _own(
        {"a": 1.5, "b": 2.5},
        lambda a, b: stats.beta(a, b, scale=2),
        density="gamma(a + b)/(2*gamma(a)*gamma(b))*(t/2)^(a - 1)*(1 - t/2)^(b - 1)",
        support=[0, 2],
    ),
    "own hazard": _own(
        {"k": 1.6, "a": 1.2}, lambda k, a: stats.weibull_min(k, scale=a), hazard="k/a*(t/a)^(k - 1)"
    ),
    "own hazard, by quadrature": _own({"b": 1.4}, lambda b: stats.exponpow(b), hazard="b*t^(b - 1)*exp(t^b)"),
    "own transform": _own(
        {"a": 1.5, "d": 0.4},
        lambda a, d: stats.gamma(2, d, 1 / a),
        density="a^2*(t - d)*exp(-a*(t - d))",
        support=["d", "inf"],
        lst="exp(-d*s)*(a/(a + s))^2",
    ),
}
SPECIMENS = BUILT_IN | OWN
