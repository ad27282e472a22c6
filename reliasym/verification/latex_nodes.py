"""The nodes of parsed LaTeX, and the printed symbol that a node may be."""

import re
from dataclasses import replace
from typing import Any

from lark import Token

from reliasym.errors import InputError
from reliasym.verification.glyphs import Glyph

Node = Any  # a tree or a token of lark's
_MARKS = ("SUBSCRIPT", "MARKS")


def kind_of(node: Node) -> str:
    return str(node.type if isinstance(node, Token) else getattr(node, "data", ""))


def split_scripts(node: Node) -> tuple[Node, list[Node]]:
    return (node.children[0], node.children[1:]) if kind_of(node) == "scripted" else (node, [])


def unbraced(node: Node) -> Node:
    """TeX's own braces show nothing, so round one factor they change nothing."""
    inner = node
    while kind_of(inner) in ("braces", "sum", "product") and len(inner.children) == 1:
        inner = inner.children[0]
    return node if kind_of(inner) in ("sum", "product") else inner


def glyph_of(node: Node) -> tuple[Glyph | None, list[Node]]:
    """The symbol that a factor is, if it is one, and the scripts that are not part of that symbol."""
    primary, scripts = split_scripts(node)
    glyph = _bare_glyph(primary)
    if glyph is None:
        return None, scripts
    for mark in (each for each in scripts if kind_of(each) in _MARKS):
        inside = re.sub(r"[\s{}]", "", mark)
        if kind_of(mark) == "MARKS":
            glyph = replace(
                glyph,
                star=glyph.star or "*" in inside,
                primes=glyph.primes + inside.count("'"),
                via=",".join(filter(None, (glyph.via, *re.findall(r"\((.*?)\)", inside)))),
                routes=",".join(filter(None, (glyph.routes, *re.findall(r"\[(.*?)\]", inside)))),
            )
        elif glyph.subscript:
            raise InputError(f"{glyph} has a second subscript")
        else:
            glyph = replace(glyph, subscript=re.sub("[()]", "", inside[1:]).replace("*", "."))
    return glyph, [each for each in scripts if kind_of(each) not in _MARKS]


def _bare_glyph(node: Node) -> Glyph | None:
    if kind_of(node) in ("LETTER", "WORD"):
        return Glyph(node.removeprefix(r"\mathrm{").removesuffix("}"))
    accent, body = node.children if kind_of(node) == "accented" else ("", node)
    if not accent and unbraced(body) is body:
        return None
    glyph, scripts = glyph_of(unbraced(body))
    if glyph is None or scripts or (accent and glyph.accent):
        return None
    return replace(glyph, accent=accent[1:] or glyph.accent)
