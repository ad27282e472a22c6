"""The one expression parser. It builds a syntax tree and executes nothing."""

import re
from collections.abc import Callable, Collection

from reliasym import limits
from reliasym.errors import InputError, shorten
from reliasym.text.tokens import Token, comma_in_number, exact_number, tokenize
from reliasym.text.tree import COMPARISONS, Call, Indexed, Name, Number, Power, Product, Sum, Tree

FUNCTIONS = ("exp", "log", "sqrt")
# Functions whose arguments are printed in groups. A group is a Call that is named after its separator.
_WITH_TUPLES = ("Sum", "Product", "Integral", "Piecewise")
_WITH_SEMICOLONS = ("wins", "runs")
_CLOSING = {"(": ")", "[": "]", "{": "}"}


def parse(source: str, functions: Collection[str] = FUNCTIONS, indexed: Collection[str] = ()) -> Tree:
    """Read an expression. A name before a bracket is a call if it is in `functions`, and else a factor."""
    separators = any(name in functions and name in source for name in ("Piecewise", *_WITH_SEMICOLONS))
    return _Parser(tokenize(_not_too_long(source), indexed, separators), functions).whole()


def parse_logic(source: str, functions: Collection[str]) -> Tree:
    """Read a condition, or an expression that may hold one. A comparison, `and`, `or` and `not` are calls."""
    # server == 'here' is as clear as server == here.
    unquoted = re.sub(r"""(["'])(\w+)\1""", r" \2 ", _not_too_long(source))
    return _LogicParser(tokenize(unquoted, logic=True), functions).whole()


def _not_too_long(source: str) -> str:
    if len(source) > 20 * limits.EXPRESSION_SIZE:
        raise InputError(f"the expression is past the limit of {20 * limits.EXPRESSION_SIZE} characters")
    return source


class _Parser:
    def __init__(self, tokens: list[Token], functions: Collection[str]) -> None:
        self.tokens = tokens
        self.functions = functions
        self.at = 0
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def whole(self) -> Tree:
        if self.next.kind == "end":
            raise InputError("the expression is empty")
        tree = self.expression()
        self.close("")
        return tree

    def expression(self) -> Tree:
        """What may stand in brackets, or as an argument."""
        return self.sum()

    def take(self, *signs: str) -> str | None:
        token = self.next
        if token.kind != "sign" or token.text not in signs:
            return None
        self.at += 1
        return token.text

    def close(self, bracket: str) -> None:
        """Pass the closing bracket, or with "" the end of the text."""
        token, before = self.next, self.tokens[self.at - 1]
        if token.text == bracket:
            self.at += 1
        elif token.text == "," and before.kind == self.tokens[self.at + 1].kind == "number":
            after = self.tokens[self.at + 1].text
            raise InputError(comma_in_number(before.text, after, self.tokens[self.at + 2].text == ","))
        elif token.kind == "end":
            raise InputError(f"a closing {bracket} is missing")
        elif token.kind == "number":
            raise InputError(f"an operator is missing before {shorten(token.text)}")
        else:
            raise InputError(f"unexpected '{shorten(token.text)}'")

    def sum(self) -> Tree:
        terms = [(self.signs(), self.product())]
        while self.next.kind == "sign" and self.next.text in "+-":
            terms.append((self.signs(), self.product()))
        return terms[0][1] if len(terms) == 1 and terms[0][0] == 1 else Sum(tuple(terms))

    def signs(self) -> int:
        sign = 1
        while found := self.take("+", "-"):
            sign = -sign if found == "-" else sign
        return sign

    def product(self) -> Tree:
        factors = [(1, self.power())]
        while True:
            if operator := self.take("*", "/"):
                factors.append((1 if operator == "*" else -1, self.signed_power()))
            elif not self.at_juxtaposed_factor():
                return factors[0][1] if len(factors) == 1 else Product(tuple(factors))
            elif factors[-1][0] == -1:
                raise InputError(
                    "a product without * after a division is ambiguous: 1/2λ may be (1/2)*λ or 1/(2*λ); "
                    "add brackets"
                )
            else:
                self.refuse_argument(factors[-1][1])
                factors.append((1, self.power()))

    def refuse_argument(self, before: Tree) -> None:
        """Nobody brackets a single factor, so N(s) or g(0) is the value of a function."""
        ahead = self.tokens[self.at : self.at + 3]
        if isinstance(before, Name | Indexed) and [token.text for token in ahead[::2]] == ["(", ")"]:
            name, inside = shorten(before.name), shorten(ahead[1].text)
            if ahead[1].kind != "indexed":
                raise InputError(
                    f"({inside}) after {name} is ambiguous: {name} is no function, so leave out an argument, "
                    f"or write * for a product; the functions are {', '.join(self.functions)}"
                )

    def at_juxtaposed_factor(self) -> bool:
        return self.next.kind in ("name", "indexed") or self.next.text in _CLOSING

    def signed_power(self) -> Tree:
        return self.power() if self.signs() == 1 else Sum(((-1, self.power()),))

    def power(self) -> Tree:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise InputError(f"brackets and powers are nested past the limit of {limits.NESTING} levels")
        tree = self.atom()
        if self.next.kind == "superscript":
            tree = Power(tree, Number(exact_number(self.next.text)))
            self.at += 1
        elif self.take("^"):
            tree = Power(tree, self.signed_power())
            if self.at_juxtaposed_factor() and self.tokens[self.at - 1].kind != "sign":
                raise InputError(
                    "a product without * after a power is ambiguous: a^2b may be (a^2)*b or a^(2*b); "
                    "add brackets"
                )
        self.depth -= 1
        return tree

    def atom(self) -> Tree:
        if bracket := self.take(*_CLOSING):
            inner = self.expression()
            self.close(_CLOSING[bracket])
            return inner
        token = self.next
        if token.kind == "end":
            raise InputError("the expression ends where a number or a name should follow")
        self.at += 1
        if token.kind == "number":
            return Number(exact_number(token.text))
        if token.kind == "indexed":
            return Indexed(token.text, token.indices)
        if token.kind != "name":
            raise InputError(f"unexpected '{shorten(token.text)}' where a number or a name should be")
        if token.text in self.functions and self.take("("):
            return Call(token.text, self.arguments(token.text))
        return Name(token.text)

    def arguments(self, function: str) -> tuple[Tree, ...]:
        if function in _WITH_SEMICOLONS:
            arguments = self.listed(lambda: Call(";", self.listed(self.sum)), ";")
        elif function == "Piecewise":
            arguments = self.listed(self.bracketed)
        elif function in _WITH_TUPLES:
            arguments = (self.sum(), *(self.listed(self.bracketed) if self.take(",") else ()))
        else:
            arguments = self.listed(self.expression)
        self.close(")")
        return arguments

    def listed(self, item: Callable[[], Tree], separator: str = ",") -> tuple[Tree, ...]:
        items = [item()]
        while self.take(separator):
            items.append(item())
        return tuple(items)

    def bracketed(self) -> Tree:
        """(j, 0, n) or (value, a < b). Anything else is left for the function to refuse."""
        if not self.take("("):
            return self.sum()
        items = self.listed(self.comparison)
        self.close(")")
        return Call(",", items)

    def comparison(self) -> Tree:
        left = self.sum()
        relation = self.take("<", "<=", ">", ">=")
        return Call(relation, (left, self.sum())) if relation else left


class _LogicParser(_Parser):
    """As in Python: `or` binds most loosely, then `and`, then `not`, and a < b < c is two comparisons."""

    def expression(self) -> Tree:
        return _joined("or", self.listed(lambda: _joined("and", self.listed(self.negation, "and")), "or"))

    def negation(self) -> Tree:
        count = 0
        while self.take("not"):
            count += 1
        tree = self.comparison()
        return Call("not", (tree,)) if count % 2 else tree

    def comparison(self) -> Tree:
        left = self.sum()
        links = []
        while relation := self.take(*COMPARISONS):
            right = self.sum()
            links.append(Call(relation, (left, right)))
            left = right
        return _joined("and", tuple(links)) if links else left


def _joined(word: str, operands: tuple[Tree, ...]) -> Tree:
    return Call(word, operands) if len(operands) > 1 else operands[0]
