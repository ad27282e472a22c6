"""A clock's distribution as text, such as "weibull(2, 1/mu)": reading it, and writing it back."""

import re
from collections.abc import Mapping
from typing import TypeAlias

from sympy import Expr

from reliasym import limits
from reliasym.errors import InputError, shorten, unknown
from reliasym.laws.families import family_named, family_names
from reliasym.laws.law import ANY_LAW, Law
from reliasym.laws.own import OwnFamily
from reliasym.model.expressions import Resolver, to_sympy, to_text
from reliasym.text.names import Names
from reliasym.text.parser import FUNCTIONS, parse
from reliasym.text.tokens import refuse_decimal_commas
from reliasym.text.tree import Call

Family: TypeAlias = type[Law] | OwnFamily

_MOST_ARGUMENTS = 200
_CALL = "distribution"  # stands for the family's name while its arguments are parsed
_OTHER_NAMES = {
    "exp": "exponential",
    "normal": "truncated_normal",
    "constant": "deterministic",
    "fixed": "deterministic",
    "pareto": "lomax",
}


def read_distribution(text: str, resolve: Resolver, own: Mapping[str, OwnFamily] | None = None) -> Law:
    """The law that a text names. The model's `own` families come before the built-in ones."""
    law = _read(text, resolve, own or {}, depth=0)
    if len(law.arguments) > _MOST_ARGUMENTS:
        raise InputError(f"{law.name} is past the limit of {_MOST_ARGUMENTS} arguments")
    return law


def _read(text: str, resolve: Resolver, own: Mapping[str, OwnFamily], depth: int) -> Law:
    if depth > limits.NESTING:
        raise InputError(f"distributions are nested past the limit of {limits.NESTING} levels")
    head, _, rest = text.partition("(")
    family = _family(head.strip(), own)
    if not family.signature and rest.strip() in ("", ")"):
        return family()
    if "=" in rest:
        raise InputError(f"give the arguments without their names, in the order {_usage(family)}")
    if all(argument.domain != ANY_LAW for argument in family.signature):
        arguments: list[Expr | Law] = list(_expressions(family, rest, resolve))
    else:
        texts, arguments = _split_at_commas(family, rest), []
        _check_count(family, len(texts), rest)
        for place, part in enumerate(texts):
            if family.signature[place % len(family.signature)].domain == ANY_LAW:
                arguments.append(_read(part, resolve, own, depth + 1))
                continue
            try:
                arguments.append(to_sympy(parse(part), resolve))
            except InputError as error:
                raise InputError(f"in argument {place + 1} of {_usage(family)}: {error}") from None
    law = family(*arguments)
    if objection := law.objection(to_text):
        raise InputError(objection)
    return law


def _family(name: str, own: Mapping[str, OwnFamily]) -> Family:
    """Letter case, spaces, hyphens and underscores do not matter."""

    def bare(spelling: str) -> str:
        return re.sub(r"[\s_-]+", "", spelling.casefold())

    if found := Names(own).find(name):
        return own[found]
    for known in (*own, *family_names()):
        if bare(known) == bare(name):
            return own[known] if known in own else family_named(known)
    if meant := _OTHER_NAMES.get(bare(name)):
        raise InputError(f"unknown distribution '{shorten(name)}'; did you mean '{meant}'?")
    if bare(name) in ("general", "arbitrary", "any"):
        raise InputError("a general clock has no distribution; write it as G = {} under [clocks]")
    raise InputError(unknown("distribution", name, [*own, *family_names()]))


def _expressions(family: Family, rest: str, resolve: Resolver) -> list[Expr]:
    """The arguments in the text after the opening bracket."""
    tree = parse(f"{_CALL}({rest}", (_CALL, *FUNCTIONS)) if rest else None
    if not isinstance(tree, Call):
        raise InputError(f"write the distribution as {_usage(family)}")
    _check_count(family, len(tree.arguments), rest)
    if family.repeats and len(family.signature) == 1:  # any count is allowed, so the count shows nothing
        if re.search(r"(?<![\w.])0,\d", rest):
            raise InputError("this looks like a decimal comma; write 0.5, or put a space after the comma")
        refuse_decimal_commas(rest.rstrip(") "))
    return [to_sympy(argument, resolve) for argument in tree.arguments]


def _split_at_commas(family: Family, rest: str) -> list[str]:
    """The texts of the arguments, from the text after the opening bracket."""
    texts, start, depth = [], 0, 1
    for sign in re.finditer(r"[][(){},]", rest):
        depth += (sign[0] in "([{") - (sign[0] in ")]}")
        if depth == 0 or (depth == 1 and sign[0] == ","):
            texts.append(rest[start : sign.start()])
            start = sign.end()
        if depth == 0:
            break
    if depth or rest[start:].strip():
        raise InputError(f"write the distribution as {_usage(family)}")
    return texts


def _check_count(family: Family, count: int, rest: str) -> None:
    group = len(family.signature)
    if count > _MOST_ARGUMENTS:
        raise InputError(f"{family.family} is past the limit of {_MOST_ARGUMENTS} arguments")
    if count % group if family.repeats else count != group:
        hint = "; a decimal needs a point, not a comma" if count > group and re.search(r"\d,\d", rest) else ""
        raise InputError(f"expected {_usage(family)}, but the number of arguments is {count}{hint}")


def _usage(family: Family) -> str:
    names = [argument.name for argument in family.signature]
    if family.repeats:
        names = [*(f"{name}{number}" for number in (1, 2) for name in names), "..."]
    return shorten(f"{family.family}({', '.join(names)})", 200)


def distribution_text(law: Law) -> str:
    """Text that `read_distribution` reads back as the same law."""
    arguments = (
        distribution_text(argument) if isinstance(argument, Law) else to_text(argument)
        for argument in law.written_arguments
    )
    return f"{law.name}({', '.join(arguments)})"
