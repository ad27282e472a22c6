"""The families of distributions: their arguments, and what each argument must satisfy."""

import re
from collections.abc import Iterator

from sympy import Expr

from reliasym.errors import InputError, unknown
from reliasym.model.expressions import Resolver, to_sympy, to_text
from reliasym.model.parts import Distribution
from reliasym.text.parser import FUNCTIONS, parse
from reliasym.text.tokens import refuse_decimal_commas
from reliasym.text.tree import Call

# Each argument's name and domain. A rate may be 0: such a clock never fires.
_RATE = ("rate", "not negative")
FAMILIES: dict[str, tuple[tuple[str, str], ...]] = {
    "exponential": (_RATE,),
    "erlang": (("k", "whole"), _RATE),
    "gamma": (("shape", "above zero"), _RATE),
    "deterministic": (("time", "above zero"),),
    "uniform": (("a", "not negative"), ("b", "above zero")),
    "weibull": (("shape", "above zero"), ("scale", "above zero")),
    "rayleigh": (("sigma", "above zero"),),
    "lognormal": (("mu", "real"), ("sigma", "above zero")),
    "inverse_gaussian": (("mean", "above zero"), ("shape", "above zero")),
    "lindley": (("theta", "above zero"),),
    "hyperexponential": (("p", "probability"), _RATE),
    "hypoexponential": (_RATE,),
}
_REPEATING = ("hyperexponential", "hypoexponential")
_MOST_ARGUMENTS = 200


def read_distribution(text: str, resolve: Resolver) -> Distribution:
    head, bracket, rest = text.partition("(")
    family = re.sub(r"[\s-]+", "_", head.strip().casefold())
    if family not in FAMILIES:
        if family == "exp":
            raise InputError("unknown distribution 'exp'; did you mean 'exponential'?")
        if family in ("general", "arbitrary", "any"):
            raise InputError("a general clock has no distribution; write it as G = {} under [clocks]")
        raise InputError(unknown("distribution", head.strip(), FAMILIES))
    tree = parse(family + bracket + rest, (family, *FUNCTIONS))
    if not isinstance(tree, Call):
        raise InputError(f"write the distribution as {_usage(family)}")
    count, group = len(tree.arguments), len(FAMILIES[family])
    if count > _MOST_ARGUMENTS:
        raise InputError(f"{family} is past the limit of {_MOST_ARGUMENTS} arguments")
    if count % group or (count > group and family not in _REPEATING):
        hint = "; a decimal needs a point, not a comma" if count > group and re.search(r"\d,\d", rest) else ""
        raise InputError(f"expected {_usage(family)}, but the number of arguments is {count}{hint}")
    if family == "hypoexponential":  # any count of rates is allowed, so the count shows nothing
        if re.search(r"(?<![\w.])0,\d", rest):
            raise InputError("this looks like a decimal comma; write 0.5, or put a space after the comma")
        refuse_decimal_commas(rest.rstrip(") "))
    arguments = tuple(to_sympy(each, resolve) for each in tree.arguments)
    if family == "uniform" and arguments[0] == arguments[1]:
        raise InputError(f"a uniform time with equal ends is deterministic({to_text(arguments[0])})")
    return Distribution(family, arguments)


def _usage(family: str) -> str:
    names = [name for name, _ in FAMILIES[family]]
    if family in _REPEATING:
        names = [*(f"{name}{at}" for at in (1, 2) for name in names), "..."]
    return f"{family}({', '.join(names)})"


def argument_domains(distribution: Distribution) -> Iterator[tuple[str, Expr, str]]:
    """The name, the value and the domain of each argument."""
    group = FAMILIES[distribution.family]
    for at, value in enumerate(distribution.arguments):
        name, domain = group[at % len(group)]
        yield name, value, domain
    if distribution.family == "uniform":
        yield "width b - a", distribution.arguments[1] - distribution.arguments[0], "not negative"


def distribution_text(distribution: Distribution) -> str:
    return f"{distribution.family}({', '.join(map(to_text, distribution.arguments))})"
