"""The files of a manuscript, as tokens. Every token keeps its file and its line."""

import re
from pathlib import Path

from reliasym import limits
from reliasym.errors import InputError, Problem, shorten
from reliasym.text.decoding import decode
from reliasym.verification.latex.commands import HEADINGS
from reliasym.verification.latex.tokens import Token, tokenize

MARKDOWN_SUFFIXES = (".md", ".markdown", ".mmd", ".qmd", ".rmd")
SUFFIXES = (".tex", ".ltx", ".latex", *MARKDOWN_SUFFIXES)
_MOST_FILES = 500

_VERBATIM = re.compile(
    r"""(?P<skipped>\\begin\{(?P<name>[vV]erbatim\*?|lstlisting|minted|comment)\}.*?(?:\\end\{(?P=name)\}|\Z)
        | \\verb\*?(?P<mark>[^A-Za-z\s])[^\n]*?(?P=mark) | \\(?:url|href)\{[^{}\n]*\})
      | %[^\n]* | \\.""",
    re.VERBOSE | re.DOTALL,
)
_DISPLAY_MARK = re.compile(r"\$\$|(?<!\\)\\[][]|\\(?:begin|end)\{(?:eq|align\b)")
_MARKDOWN = re.compile(
    r"""^[ ]{0,3}```[ ]*\{?math\}?[ ]*$(?P<fenced>.*?)(?:^[ ]{0,3}```|\Z)
      | (?P<skipped>^[ ]{0,3}(?P<fence>```|~~~).*?(?:^[ ]{0,3}(?P=fence)|\Z) | <!--.*?(?:-->|\Z) | `[^`\n]*`)
      | ^(?P<level>\#{1,6})[ ](?P<title>[^\n]*)
      | ^(?P<underlined>\w[^\n$]*)\n(?P<rule>={3,}|-{3,})[ ]*$
      | \$\$(?P<display>.*?)(?:\$\$(?:[ ]*\{\#(?P<label>[^{}\s]+)\})?|\Z)
      | \$`(?P<quoted>[^`\n]*)`\$
      | (?P<kept>\$(?![\s$])(?:[^$\n]|\n(?!\n))*?(?<![\s\\])\$(?!\d)
        | \$[ ](?=[^$\n]*[\\_^=])[^$\n]*\$
        | \\\[.*?(?:\\\]|\Z) | \\\(.*?(?:\\\)|\Z) | \\begin\{(?P<name>[\w*]+)\}.*?(?:\\end\{(?P=name)\}|\Z)
        | \\.)
      | (?P<plain>[%$])""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)


class Sources:
    """A manuscript, and the files in its folder that it may take in."""

    def __init__(self, path: Path) -> None:
        self._folder = path.resolve().parent
        self._bytes = self._files = 0
        self.text = self._read(path)
        self.tokens = _tokens(self.text, path.name)

    def included(self, name: str) -> list[Token]:
        """Raises InputError unless the file lies within the manuscript's folder, links followed."""
        try:
            paths = [(self._folder / (name + suffix)).resolve() for suffix in (".tex", "")]
            if not all(path.is_relative_to(self._folder) for path in paths):
                raise InputError(f"{shorten(name)} lies outside the manuscript's folder, and is not read")
            path = next((path for path in paths if path.is_file()), None)
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(
                str(error) if isinstance(error, InputError) else f"cannot read {shorten(name)}"
            ) from None
        if path is None:
            raise InputError(f"the file {shorten(name)} is missing")
        return _tokens(self._read(path), path.relative_to(self._folder).as_posix())

    def _read(self, path: Path) -> str:
        try:
            with path.open("rb") as file:
                raw = file.read(limits.FILE_BYTES + 1)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        self._bytes, self._files = self._bytes + len(raw), self._files + 1
        if self._bytes > limits.FILE_BYTES or self._files > _MOST_FILES:
            message = (
                f"the manuscript is past the limit of {limits.FILE_BYTES:,} bytes or {_MOST_FILES} files"
            )
            raise InputError(Problem(message, file=str(path)))
        return re.sub(r"\r\n?", "\n", decode(raw, str(path), lambda _: True))


def _tokens(text: str, file: str) -> list[Token]:
    if Path(file).suffix.lower() in MARKDOWN_SUFFIXES:
        return list(tokenize(_MARKDOWN.sub(_in_latex, _unescaped(_unquoted(text))), file))
    return list(
        tokenize(_VERBATIM.sub(lambda found: _blank(found[0]) if found["skipped"] else found[0], text), file)
    )


def _unquoted(text: str) -> str:
    """Without the marks of block quotes. In a display that began outside one, > is a sign."""
    lines, is_open, is_quoted = [], False, False
    for line in text.split("\n"):
        bare = re.sub(r"^(?: *>)+ ?", "", line)
        if not is_open:
            is_quoted = bare != line
        if len(_DISPLAY_MARK.findall(line)) % 2:
            is_open = not is_open
        lines.append(bare if is_quoted else line)
    return "\n".join(lines)


def _unescaped(text: str) -> str:
    r"""Some sites need \\( and \\[ round mathematics, and every \ and _ within it escaped."""

    def plain(found: re.Match[str]) -> str:
        return re.sub(r"\\([\\_*])", r"\1", found[0])

    return re.sub(r"(?<!\S)\\\\[(\[](?![\d.]+ ?[a-z]{2}\])(?:[^$\n]|\n(?!\n)){1,4000}?\\\\[)\]]", plain, text)


def _blank(text: str) -> str:
    return " " + "\n" * text.count("\n")


def _in_latex(found: re.Match[str]) -> str:
    """One piece of Markdown, on the same lines."""
    if found["skipped"]:
        return _blank(found[0])
    if found["level"] or found["rule"]:
        depth = len(found["level"]) if found["level"] else 1 if found["rule"][0] == "=" else 2
        title = _MARKDOWN.sub(_in_latex, (found["title"] or found["underlined"] or "").strip("# "))
        return f"\\{HEADINGS[depth]}{{{title}}}{_blank(found[0])}"
    if (display := found["fenced"] or found["display"]) is not None:
        label = f"\\label{{{found['label']}}}" if found["label"] else ""
        return f"\\begin{{equation}}{display}{label}\\end{{equation}}"
    if found["quoted"] is not None:
        return f"${found['quoted']}$"
    return f"\\{found[0]}" if found["plain"] else found[0]
