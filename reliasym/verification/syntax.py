"""Walking, rebuilding and printing syntax trees, with everything kept in the order it was written."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from reliasym.text.tree import Call, Indexed, Name, Number, Power, Product, Sum, Tree, children

ZERO, ONE = Number(Fraction(0)), Number(Fraction(1))


def walk(tree: Tree) -> Iterator[Tree]:
    yield tree
    for child in children(tree):
        yield from walk(child)


def with_children(tree: Tree, new: Sequence[Tree]) -> Tree:
    match tree:
        case Call(function, _):
            return Call(function, tuple(new))
        case Sum(parts) | Product(parts):
            return type(tree)(tuple((sign, each) for (sign, _), each in zip(parts, new, strict=True)))
        case Power():
            return Power(*new)
    return tree


def mapped(tree: Tree, change: Callable[[Tree], Tree]) -> Tree:
    """The tree with `change` applied to each of its children."""
    return with_children(tree, [change(child) for child in children(tree)])


def negated(tree: Tree) -> Tree:
    return Sum(((-1, tree),))


def over(top: Tree, bottom: Tree) -> Tree:
    return Product(((1, top), (-1, bottom)))


def tidied(tree: Tree) -> Tree:
    """Without terms of 0, factors of 1, double signs and needless brackets. Nothing is reordered."""
    tree = mapped(tree, tidied)
    if not isinstance(tree, Sum | Product):
        return tree
    neutral = ZERO if isinstance(tree, Sum) else ONE
    parts: list[tuple[int, Tree]] = []
    for sign, part in _parts(tree):
        if type(part) is type(tree) and (sign == 1 or len(_parts(part)) == 1):
            parts += [(sign * inner, each) for inner, each in _parts(part)]
        elif part != neutral:
            parts.append((sign, part))
    if not parts:
        return neutral
    return parts[0][1] if len(parts) == 1 and parts[0][0] == 1 else type(tree)(tuple(parts))


def _parts(tree: Tree) -> tuple[tuple[int, Tree], ...]:
    return tree.terms if isinstance(tree, Sum) else tree.factors if isinstance(tree, Product) else ()


def text(tree: Tree) -> str:
    """Plain text that the parser reads back as the same value."""
    match tree:
        case Number(value):
            return _number(value)
        case Name(name):
            return name
        case Indexed(name, indices):
            return f"{name}[{','.join(indices)}]"
        case Call(function, arguments):
            return f"{function}({', '.join(map(text, arguments))})"
        case Sum(terms):
            whole = "".join(f" {'+' if sign == 1 else '-'} {_inside(each, Sum)}" for sign, each in terms)
            return whole[3:] if terms[0][0] == 1 else f"-{whole[3:]}"
        case Product(factors):
            whole = "".join(
                f"{'*' if sign == 1 else '/'}{_inside(each, Sum, Product)}" for sign, each in factors
            )
            return whole[1:] if factors[0][0] == 1 else f"1{whole}"
        case Power(base, exponent):
            return "^".join(_inside(each, Sum, Product, Power) for each in (base, exponent))


def _inside(tree: Tree, *looser: type) -> str:
    return f"({text(tree)})" if isinstance(tree, looser) else text(tree)


def _number(value: Fraction) -> str:
    """A written number is a decimal, so some power of ten makes it whole."""
    if value < 0:
        return f"(-{_number(-value)})"
    places = 0
    while value.denominator != 1:
        value, places = value * 10, places + 1
    digits = str(value)
    if places > len(digits) + 4:
        return f"{digits}e-{places}"
    digits = digits.rjust(places + 1, "0")
    return f"{digits[:-places]}.{digits[-places:]}" if places else digits
