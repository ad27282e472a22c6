"""Conditions and exact values as functions of a state. They are built from trees; no text is run."""

from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter
from typing import Any, TypeAlias

from reliasym.errors import InputError, shorten, unknown
from reliasym.model.rules import Value, Variable
from reliasym.model.unfolding import numbers
from reliasym.model.unfolding.numbers import COMPARISONS, Exact
from reliasym.text.names import Names
from reliasym.text.printing import text
from reliasym.text.tree import Call, Name, Number, Power, Product, Sum, Tree

Values: TypeAlias = tuple[Value, ...]  # of all the variables: a state
Function: TypeAlias = Callable[[Values], Any]

_TRUTHS = {"true": True, "false": False}


class Evaluators:
    """`constants` has the sizes, and the parameters that sizes alone define. Raises InputError."""

    def __init__(
        self, variables: Sequence[Variable], constants: Mapping[str, Exact], parameters: Names
    ) -> None:
        self.places = {variable.name: at for at, variable in enumerate(variables)}
        self.constants, self.parameters = constants, parameters
        self._names = Names([*self.places, *parameters.declared])
        self._words = {
            variable.name: variable.values
            for variable in variables
            if variable.values and isinstance(variable.values[0], str)
        }

    def declared(self, name: Name) -> str:
        found = self._names.find(name.name)
        if found is None:
            raise InputError(unknown("variable or parameter", name.name, self._names.declared))
        return found

    def condition(self, tree: Tree) -> Function:
        match tree:
            case Call("and", operands):
                tests = list(map(self.condition, operands))
                return lambda state: all(test(state) for test in tests)
            case Call("or", operands):
                tests = list(map(self.condition, operands))
                return lambda state: any(test(state) for test in tests)
            case Call("not", (operand,)):
                opposite = self.condition(operand)
                return lambda state: not opposite(state)
            case Call("if", _):
                return self.choice(tree, self.condition)
            case Call(relation, (left, right)) if relation in COMPARISONS:
                return self._comparison(relation, left, right)
            case Name(name) if name.casefold() in _TRUTHS:
                return lambda state: _TRUTHS[name.casefold()]
            case Name() if set(self.words_of(tree)) == set(_TRUTHS):
                return self._comparison("==", tree, Name("true"))
        raise InputError(f"{shorten(text(tree))} is no condition; compare it, as in x > 0 or server == here")

    def _comparison(self, relation: str, left: Tree, right: Tree) -> Function:
        words = self.words_of(left) or self.words_of(right)
        if words and relation not in ("==", "!="):
            raise InputError(f"named values have no order; compare {shorten(text(left))} by == or !=")
        first, second = (self.word(side, words) if words else self.number(side) for side in (left, right))
        compare = COMPARISONS[relation]
        return lambda state: compare(first(state), second(state))

    def words_of(self, tree: Tree) -> tuple[Value, ...]:
        """The values of a variable whose values are names. Empty for any other expression."""
        return self._words.get(self._names.find(tree.name) or "", ()) if isinstance(tree, Name) else ()

    def word(self, tree: Tree, words: Sequence[Value]) -> Function:
        """An expression that stands for one of these names."""
        if isinstance(tree, Call) and tree.function == "if":
            return self.choice(tree, lambda branch: self.word(branch, words))
        if isinstance(tree, Name) and not set(self.words_of(tree)).isdisjoint(words):
            return itemgetter(self.places[self.declared(tree)])
        if isinstance(tree, Name) and tree.name in words:
            return lambda state: tree.name
        if set(words) == set(_TRUTHS):
            holds = self.condition(tree)
            return lambda state: "true" if holds(state) else "false"
        raise InputError(unknown("value", text(tree), map(str, words)))

    def choice(self, call: Call, branch: Callable[[Tree], Function]) -> Function:
        """Only the branch that is taken is worked out."""
        if len(call.arguments) != 3:
            raise InputError("expected if(condition, value, other value)")
        holds, first, second = self.condition(call.arguments[0]), *map(branch, call.arguments[1:])
        return lambda state: first(state) if holds(state) else second(state)

    def number(self, tree: Tree) -> Function:
        """An exact number, from variables and sizes alone."""
        match tree:
            case Number(value):
                constant = numbers.simplest(value)
                return lambda state: constant
            case Name():
                return self._named_number(self.declared(tree))
            case Sum(terms):
                return _sum([(sign, self.number(term)) for sign, term in terms])
            case Product(factors):
                return _product([(sign, self.number(factor)) for sign, factor in factors])
            case Power(base, exponent):
                return _applied(numbers.power, [self.number(base), self.number(exponent)])
            case Call("if", _):
                return self.choice(tree, self.number)
            case Call(name, arguments) if name in numbers.FUNCTIONS:
                function, count = numbers.FUNCTIONS[name]
                if count is None and len(arguments) < 2:
                    raise InputError(f"{name} takes two or more arguments")
                if count is not None and len(arguments) != count:
                    raise InputError(f"{name} takes {count} {'argument' if count == 1 else 'arguments'}")
                return _applied(function, list(map(self.number, arguments)))
            case Call("exp" | "log" | "sqrt" as name, _):
                raise InputError(
                    f"{name} has no exact value, so it can stand only in a rate, a probability or an average"
                )
        raise InputError(f"{shorten(text(tree))} is a condition; for a number write if(condition, 1, 0)")

    def _named_number(self, name: str) -> Function:
        if name in self._words:
            raise InputError(
                f"{name} has named values, and is no number; "
                f"compare it, as in {name} == {self._words[name][0]}"
            )
        if name in self.places:
            return itemgetter(self.places[name])
        if name not in self.constants:
            raise InputError(
                f"{name} would shape the graph, which only variables and sizes can; "
                'declare it with kind = "size"'
            )
        constant = self.constants[name]
        return lambda state: constant


def _sum(terms: Sequence[tuple[int, Function]]) -> Function:
    def value(state: Values) -> Exact:
        total = 0
        for sign, term in terms:
            total += sign * term(state)
        return total

    return value


def _product(factors: Sequence[tuple[int, Function]]) -> Function:
    def value(state: Values) -> Exact:
        product: Exact = 1
        for sign, factor in factors:
            product = product * factor(state) if sign == 1 else numbers.quotient(product, factor(state))
        return product

    return value


def _applied(function: Callable[..., Exact], arguments: Sequence[Function]) -> Function:
    return lambda state: function(*[argument(state) for argument in arguments])
