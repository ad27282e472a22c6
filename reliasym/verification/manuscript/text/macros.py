"""Expanding an author's macros, and taking in the files that a manuscript names."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from reliasym.errors import InputError, Problem, shorten
from reliasym.verification.latex import commands
from reliasym.verification.latex.tokens import Place, Stream, Token, source_of, tokenize
from reliasym.verification.manuscript.text.sources import Sources

_MOST_TOKENS = 2_000_000  # that macros give, in all
_COMMANDS = (r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand")
_DOCUMENT_COMMANDS = (r"\NewDocumentCommand", r"\RenewDocumentCommand", r"\DeclareDocumentCommand")
_DEFS = (r"\def", r"\gdef", r"\edef", r"\xdef")
_INPUTS = (r"\input", r"\include", r"\subfile")
_KEPT = (r"\convolution", r"\stieltjes")  # their definitions only draw a sign


@dataclass(frozen=True)
class _Macro:
    """A body of None is too intricate to follow. `default` is that of a first argument that is optional."""

    body: Sequence[Token] | None
    arity: int = 0
    default: Sequence[Token] | None = None
    is_final: bool = False  # its body is not expanded further
    may_be_starred: bool = False


class Expander:
    """`report` is told of each place where something had to be passed over, and why."""

    def __init__(self, sources: Sources, report: Callable[[Place, str], None]) -> None:
        self._sources, self._report = sources, report
        self._stream = Stream(sources.tokens)
        self._macros: dict[str, _Macro] = {}
        self._spent = 0
        self._branches: list[bool] = []  # for each open conditional, whether it is known to be true

    def __iter__(self) -> Iterator[Token]:
        while self._stream:
            token = self._stream.take()
            try:
                yield from self._expanded(token) if token.text.startswith("\\") else (token,)
            except InputError as error:
                self._report(token.place, str(error))
            if self._spent > _MOST_TOKENS:
                message = f"the macro {shorten(token.text)} expands past the limit; does it call itself?"
                raise InputError(Problem(message, file=token.place.file, line=token.place.line))

    def _expanded(self, token: Token) -> Sequence[Token]:
        """What this command leaves as it is. A macro's replacement goes back, to be read again."""
        stream, name = self._stream, token.text
        environment = re.match(r"\{[\w*]+\}", stream.ahead(30)) if name in (r"\begin", r"\end") else None
        if environment and name + environment[0] in self._macros:
            stream.skip_source(environment.end())
            name += environment[0]
        if name in self._macros:
            return self._call(self._macros[name], token)
        if name in _COMMANDS:
            self._new_command(name)
        elif name in (r"\newenvironment", r"\renewenvironment"):
            self._new_environment(name)
        elif name in _DOCUMENT_COMMANDS:
            self._document_command(name)
        elif name == r"\DeclarePairedDelimiter":
            defined = source_of(stream.argument(name)).strip()
            body = [*stream.argument(name), *tokenize("{#2}"), *stream.argument(name)]
            self._define(defined, _Macro(body, 2, default=(), may_be_starred=True))
        elif name == r"\newif":
            self._new_conditional(source_of(stream.argument(name)).strip())
        elif name in _DEFS:
            self._def()
        elif name == r"\let":
            self._let()
        elif name == r"\DeclareMathOperator":
            stream.skip("*")
            defined, word = source_of(stream.argument(name)).strip(), stream.argument(name)
            self._define(defined, _Macro([*tokenize(r"\mathrm{"), *word, Token("}")]))
        elif name in _INPUTS:
            stream.put_back([*self._sources.included(self._file_name(name)), Token(" ", token.place)])
        else:
            return self._conditional(token)
        return ()

    def _conditional(self, token: Token) -> Sequence[Token]:
        """Both branches are read where the condition is not known."""
        name, branches = token.text, self._branches
        if name == r"\iffalse":
            self._skip_branch()
        elif name == r"\else" and branches[-1:] == [True]:
            branches.pop()
            self._skip_branch()
        elif name == r"\fi":
            del branches[-1:]
        elif name == r"\iftrue":
            branches.append(True)
        else:
            if _is_conditional(name):
                branches.append(False)
            return (token,)
        return ()

    def _new_conditional(self, name: str) -> None:
        self._define(name, _Macro([Token(r"\iffalse")]))
        for truth in ("true", "false"):
            self._define(f"\\{name[3:]}{truth}", _Macro(list(tokenize(f"\\def{name}{{\\if{truth}}}"))))

    def _document_command(self, owner: str) -> None:
        """Its arguments must be plain ones, of which the first may have a default."""
        name, kinds, body = (self._stream.argument(owner) for _ in range(3))
        found = re.fullmatch(r"(?:O\{([^{}]*)\})?(m{0,8})", source_of(kinds).replace(" ", ""))
        default = list(tokenize(found[1])) if found and found[1] is not None else None
        macro = _Macro(body, len(found[2]) + (default is not None), default) if found else _Macro(None)
        self._define(source_of(name).strip(), macro)

    def _call(self, macro: _Macro, token: Token) -> Sequence[Token]:
        if macro.body is None:  # under a name that nothing can mistake for a known command
            return (Token(f"{token.text} (as the manuscript defines it)", token.place),)
        if macro.is_final:
            return [replace(part, place=token.place) for part in macro.body]
        arguments: list[Sequence[Token]] = []
        if macro.may_be_starred:
            self._stream.skip("*")
        if macro.default is not None:
            given = self._stream.option()
            arguments.append(macro.default if given is None else given)
        while len(arguments) < macro.arity:
            arguments.append(self._stream.argument(token.text))
        body = Stream(macro.body)
        replacement: list[Token] = []
        while body:
            part = body.take()
            if part.text == "#" and body.peek() in tuple("123456789"[: macro.arity]):
                replacement += arguments[int(body.take().text) - 1]
            else:
                if part.text == "#":
                    body.skip("#")
                replacement.append(replace(part, place=token.place))
        self._spent += 10 + len(replacement)
        self._stream.put_back(replacement)
        return ()

    def _define(self, name: str, macro: _Macro) -> None:
        if name not in _KEPT:
            self._macros[name] = macro

    def _signature(self, owner: str) -> tuple[str, _Macro]:
        """The name, the arguments and the body that follow \\newcommand."""
        self._stream.skip("*")
        name = source_of(self._stream.argument(owner)).strip()
        arity = source_of(self._stream.option() or []).strip() or "0"
        default, body = self._stream.option(), self._stream.argument(owner)
        return name, _Macro(body, int(arity), default) if arity in tuple("0123456789") else _Macro(None)

    def _new_command(self, owner: str) -> None:
        name, macro = self._signature(owner)
        exists = name in self._macros or name[1:] in (*commands.SYMBOLS, *commands.FRACTIONS, *commands.FONTS)
        if owner != r"\providecommand" or not exists:
            self._define(name, macro)

    def _new_environment(self, owner: str) -> None:
        name, macro = self._signature(owner)
        self._define(f"\\begin{{{name}}}", macro)
        self._define(f"\\end{{{name}}}", _Macro(self._stream.argument(owner)))

    def _def(self) -> None:
        name, pattern = source_of(self._stream.argument(r"\def")), ""
        while self._stream and self._stream.peek() != "{":
            pattern += self._stream.take().text
        body, arity = self._stream.argument(r"\def"), pattern.count("#")
        is_simple = pattern == "".join(f"#{number + 1}" for number in range(arity))
        self._define(name, _Macro(body if is_simple else None, arity))

    def _let(self) -> None:
        name = source_of(self._stream.argument(r"\let"))
        self._stream.skip_blanks()
        self._stream.skip("=")
        meaning = self._stream.argument(r"\let")
        if source_of(meaning) in self._macros:
            self._define(name, self._macros[source_of(meaning)])
        elif source_of(meaning) in (r"\iftrue", r"\iffalse"):
            self._define(name, _Macro(meaning))
        else:  # as it is now, even if it is defined again later
            self._define(name, _Macro(meaning, is_final=True))

    def _file_name(self, owner: str) -> str:
        self._stream.skip_blanks()
        if bare := re.match(r"[\w./-]+", self._stream.ahead(200)):
            self._stream.skip_source(bare.end())
            return bare[0]
        return source_of(self._stream.argument(owner)).strip().strip('"')

    def _skip_branch(self) -> None:
        depth = 1
        while self._stream and depth:
            text = self._stream.take().text
            if _is_conditional(text):
                depth += 1
            elif text == r"\fi":
                depth -= 1
            elif text == r"\else" and depth == 1:
                self._branches.append(False)
                return


def _is_conditional(name: str) -> bool:
    return name.startswith(r"\if") and name not in (r"\iff", r"\ifthenelse")
