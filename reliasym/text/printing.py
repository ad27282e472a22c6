"""From a syntax tree to plain text."""

from fractions import Fraction

from reliasym.text.tree import COMPARISONS, Call, Indexed, Name, Number, Power, Product, Sum, Tree


def text(tree: Tree) -> str:
    """Plain text that the parser reads back as the same value."""
    match tree:
        case Number(value):
            return _number(value)
        case Name(name) | Indexed(name, ()) | Call(name, ()):
            return name
        case Indexed(name, indices):
            return f"{name}[{','.join(indices)}]"
        case Call(function, (left, right)) if function in COMPARISONS:
            return f"{text(left)} {function} {text(right)}"
        case Call("and" | "or" as word, operands):
            return f" {word} ".join(map(_operand, operands))
        case Call("not", (operand,)):
            return f"not {_operand(operand)}"
        case Call(",", items):
            return f"({', '.join(map(text, items))})"
        case Call(function, arguments):
            return f"{function}({', '.join(map(text, arguments))})"
        case Sum(terms):
            whole = "".join(f" {'+' if sign == 1 else '-'} {_inside(term, Sum)}" for sign, term in terms)
            return whole[3:] if terms[0][0] == 1 else f"-{whole[3:]}"
        case Product(factors):
            whole = "".join(
                f"{'*' if sign == 1 else '/'}{_inside(factor, Sum, Product)}" for sign, factor in factors
            )
            return whole[1:] if factors[0][0] == 1 else f"1{whole}"
        case Power(base, exponent):
            return "^".join(_inside(side, Sum, Product, Power) for side in (base, exponent))


def _operand(tree: Tree) -> str:
    return f"({text(tree)})" if isinstance(tree, Call) and tree.function in ("and", "or") else text(tree)


def _inside(tree: Tree, *looser: type) -> str:
    return f"({text(tree)})" if isinstance(tree, looser) else text(tree)


def _number(value: Fraction) -> str:
    """As a decimal, if some power of ten makes it whole. That is so for any number that was written."""
    if value < 0:
        return f"(-{_number(-value)})"
    if 10 ** value.denominator.bit_length() % value.denominator:
        return f"({value})"
    places = 0
    while value.denominator != 1:
        value, places = value * 10, places + 1
    digits = str(value)
    if places > len(digits) + 4:
        return f"{digits}e-{places}"
    digits = digits.rjust(places + 1, "0")
    return f"{digits[:-places]}.{digits[-places:]}" if places else digits
