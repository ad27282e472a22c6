"""Expressions as SymPy values: built from syntax trees, evaluated, and written back as text."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import mpmath
import sympy
from sympy import Expr, Symbol
from sympy.printing.str import StrPrinter

from reliasym import limits
from reliasym.errors import InputError, shorten, unknown
from reliasym.text.fields import Field
from reliasym.text.names import Names
from reliasym.text.parser import FUNCTIONS, parse
from reliasym.text.tree import Call, Indexed, Name, Number, Power, Product, Sum, Tree

Resolver = Callable[[Name | Indexed | Call], Expr]

# Checks of values run at 60 digits, so that only a true violation can exceed the slack.
PRECISE = mpmath.MPContext()
PRECISE.dps = 60
SLACK = PRECISE.mpf(10) ** -50
_LARGEST = PRECISE.mpf(10) ** 308
_TOO_LONG = 10**limits.DIGITS

PLACEHOLDER = sympy.nan  # stands for an expression that could not be read, so that the rest still is

_FUNCTIONS = {"exp": sympy.exp, "log": sympy.log, "sqrt": sympy.sqrt}


def to_sympy(tree: Tree, resolve: Resolver) -> Expr:
    """The value of a tree. `resolve` gives names, indexed names and calls other than exp, log and sqrt."""
    value = _build(tree, resolve)
    if not value.is_Symbol:
        check_size(value)
        if any(max(abs(number.p), number.q) >= _TOO_LONG for number in value.atoms(sympy.Rational)):
            raise InputError(f"worked out, a number is past the limit of {limits.DIGITS} digits")
        if value.has(sympy.zoo, sympy.nan):
            raise InputError("the expression divides by zero, or takes the logarithm of zero")
        if value.has(sympy.I):
            raise InputError("the expression takes a root or the logarithm of a negative number")
    return value


def _build(tree: Tree, resolve: Resolver) -> Expr:
    match tree:
        case Number(value):
            return sympy.Rational(value.numerator, value.denominator)
        case Sum(terms):
            return sympy.Add(*(sign * _build(term, resolve) for sign, term in terms))
        case Product(factors):
            values = [_build(factor, resolve) ** sign for sign, factor in factors]
            _refuse_past_limit(sum(map(size, values)))
            return sympy.Mul(*values)
        case Power(base, exponent):
            return _power(_build(base, resolve), _build(exponent, resolve))
        case Call(function, arguments) if function in FUNCTIONS:
            if len(arguments) != 1:
                raise InputError(f"{function} takes one argument; a decimal needs a point, not a comma")
            return _function(function, _build(arguments[0], resolve))
    return resolve(tree)


def _power(base: Expr, exponent: Expr) -> Expr:
    if exponent.is_number and not exponent.has(sympy.zoo, sympy.nan):
        if abs(numeric(exponent, {})) > limits.EXPONENT:
            raise InputError(f"a power is past the limit of {limits.EXPONENT}")
        _refuse_past_limit(size(base) * _degree(exponent))
    if base.is_Rational and not exponent.is_Integer and size(base) + size(exponent) > 40:
        return sympy.Pow(base, exponent, evaluate=False)  # SymPy would try to factorise the base
    return base**exponent


def _function(name: str, argument: Expr) -> Expr:
    if name == "sqrt":
        return _power(argument, sympy.S.Half)
    if name == "exp" and argument.has(sympy.log):  # SymPy turns exp(n*log(x)) into x**n
        _refuse_past_limit(size(argument) * max(map(abs, argument.atoms(sympy.Rational)), default=1))
    return _FUNCTIONS[name](argument)


def _degree(exponent: Expr) -> int:
    return int(sympy.ceiling(abs(exponent))) if exponent.is_Rational else 1


def size(value: Expr, defined: Mapping[Symbol, int] | None = None) -> int:
    """Symbols and digits, with whole powers and the `defined` symbols written out."""
    if value.is_Rational:
        return 1 + (int(value.p).bit_length() + int(value.q).bit_length()) // 4
    if value.is_Pow:
        return size(value.base, defined) * _degree(value.exp) + size(value.exp, defined)
    return sum(size(operand, defined) for operand in value.args) or (defined or {}).get(value, 1)


def check_size(value: Expr, defined: Mapping[Symbol, int] | None = None) -> int:
    return _refuse_past_limit(size(value, defined))


def _refuse_past_limit(count: int) -> int:
    if count > limits.EXPRESSION_SIZE:
        raise InputError(f"written out, the expression is past the limit of {limits.EXPRESSION_SIZE} symbols")
    return count


def source_of(field: Field) -> str:
    """The text of a field that holds a number, an expression, or from Python a SymPy value."""
    return to_text(field.value) if isinstance(field.value, sympy.Basic) else field.source()


def resolver(names: Names, kind: str = "parameter") -> Resolver:
    """Resolves the declared names, each to its own symbol."""

    def resolve(node: Name | Indexed | Call) -> Expr:
        name = node.function if isinstance(node, Call) else node.name
        if (found := names.find(name)) is not None:
            return Symbol(found)
        if len(name) > 1 and all(names.find(letter) for letter in name):
            raise InputError(
                f"unknown {kind} '{shorten(name)}'; for a product write {shorten('*'.join(name))}"
            )
        if name.casefold() in (*FUNCTIONS, "ln", "e", "sin", "cos", "min", "max", "abs", "pow"):
            raise InputError(f"unknown {kind} '{name}'; the functions are exp(x), log(x) and sqrt(x)")
        raise InputError(unknown(kind, name, names.declared))

    return resolve


def read_expression(field: Field, resolve: Resolver) -> Expr | None:
    """The expression in a field, or None with the problem noted."""
    return field.attempt(lambda: _from_text(source_of(field), resolve))


@lru_cache(maxsize=4096)  # a large model has few distinct rates
def _from_text(text: str, resolve: Resolver) -> Expr:
    return to_sympy(parse(text), resolve)


def substituted(value: Expr, numbers: Mapping[Symbol, Expr]) -> Expr:
    """The expression with these values in it, worked out within the limits. Raises InputError past them."""
    if value.free_symbols.isdisjoint(numbers):
        return value
    by_name: dict[Tree, Expr] = {
        Name(symbol.name): numbers.get(symbol, symbol) for symbol in value.free_symbols
    }
    return to_sympy(parse(to_text(value)), by_name.__getitem__)


def constant(value: object) -> Expr:
    """An exact number from text such as "1/3" or "2e-3", or from a Python number."""

    def refuse(_: Tree) -> Expr:
        raise InputError(f"expected a number, not '{shorten(str(value))}'")

    number = to_sympy(parse(source_of(Field(value, (), []))), refuse)
    numeric(number, {})
    return number


def numeric(value: Expr, values: Mapping[Symbol, Any]) -> Any:
    """The value to 60 digits. Raises if it, or any part of it, is undefined or too large for a float."""
    if value.is_Symbol:
        return values[value]
    parts = [numeric(operand, values) for operand in value.args]
    try:
        result = _operate(value, parts)
    except ZeroDivisionError:
        raise InputError(f"{shorten(to_text(value))} divides by zero") from None
    if not isinstance(result, PRECISE.mpf) or not abs(result) < _LARGEST:
        raise InputError(f"{shorten(to_text(value))} is undefined, or too large for floating point")
    return result


def _operate(value: Expr, parts: list[Any]) -> Any:
    if value.is_Rational:
        return PRECISE.mpf(int(value.p)) / int(value.q)
    if value.is_Add:
        return PRECISE.fsum(parts)
    if value.is_Mul:
        return PRECISE.fprod(parts)
    if value.is_Pow:
        return parts[0] ** parts[1]
    if isinstance(value, sympy.exp | sympy.log):
        return getattr(PRECISE, type(value).__name__)(parts[0])
    return +PRECISE.e if value is sympy.E else None


class _TextPrinter(StrPrinter):  # type: ignore[misc]
    def _as_ordered_terms(self, value: Expr, order: str | None = None) -> list[Expr]:
        """1 - p - q, as people write it, and not -p - q + 1."""
        return sorted(
            super()._as_ordered_terms(value, order), key=lambda term: term.could_extract_minus_sign()
        )

    def _print_Exp1(self, _: Expr) -> str:
        return "exp(1)"

    def _print_Pi(self, _: Expr) -> str:  # the name pi is free for a parameter
        return "3.141592653589793"


@lru_cache(maxsize=4096, typed=True)  # a large model has few distinct rates
def to_text(value: Expr) -> str:
    """Text that the parser reads back as the same expression."""
    if value.is_Rational and (decimal := _decimal(int(value.p), int(value.q))):
        return decimal
    return str(_TextPrinter().doprint(value)).replace("**", "^")


def _decimal(numerator: int, denominator: int) -> str | None:
    if denominator == 1 or max(abs(numerator), denominator) >= 10**limits.POWER_OF_TEN:
        return None
    shortest = repr(numerator / denominator)
    return shortest if sympy.Rational(shortest) == sympy.Rational(numerator, denominator) else None
