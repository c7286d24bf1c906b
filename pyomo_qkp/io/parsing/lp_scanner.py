"""The words of an LP file: names, numbers, relations and the keywords of its sections."""

import re
from collections.abc import Container

from ...problem import InputError
from ..source import Source, located, quoted

_NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
#: A name ends at an operator, unless that is within the brackets of an index, as in x[-1].
_NAME = r"[^\s0-9.+\-*^<>=:\[\]](?:\([^\s()]*\)|[^\s+\-*^<>=:\[\]]|\[(?:[^\s\[\]]|\[[^\s\[\]]*\])*\])*"
#: Gurobi puts spaces around every word, and writes names such as 2nd or north-east as they are.
_GUROBI_NAME = rf"(?!{_NUMBER}(?!\S))[^\s+\-*^<>=:\[\]]\S*"
_GUROBI_HEADER = re.compile(r"^\\ LP format - for model browsing", re.MULTILINE)
#: A comment of either kind, or a semicolon at the end of a line.
_COMMENT = re.compile(r"\\.*|/\*(?s:.*?)(?:\*/|\Z)|;(?=[ \t]*(?:\\|$))", re.MULTILINE)

#: The spellings of each section's keyword. An underscore stands for spaces.
_SECTIONS = {
    "max": "max(?:imi[sz]e|imum)?",
    "min": "min(?:imi[sz]e|imum)?",
    "constraints": r"(?:subject_?to|such_?that)(?:_?:)?|s\.t\.|st\.?|lazy_constraints(?:_[0-9]_?$)?|delayed_rows",
    "cuts": "user_cuts|model_cuts",
    "bounds": "bounds?",
    "general_constraints": r"general_constraints?|gen(?:eral)?_?cons(?:trs?)?|g\.c\.",
    "generals": "generals?|gens?",
    "integers": "integers?|ints?",
    "binaries": "binary|binaries|bins?",
    "semi_integers": r"semi(?:-|_)integers?|s\.i\.",
    "semicontinuous": r"semi(?:-|_)?continuous|semis?|s\.c\.",
    "partial_integers": r"partial_integers?|p\.i\.",
    "sets": "sos",
    "piecewise": "pwl(?:obj)?",
    "scenarios": "scenario",
    "end": "end",
}
_SPACES = r"(?:[ \t]+)"
_KEYWORDS = "|".join(f"(?P<{section}>{words.replace('_', _SPACES)})" for section, words in _SECTIONS.items())
#: A keyword is followed by a space, and not by what follows a name: a colon, a relation, a product or a power.
_KEYWORD = re.compile(rf"\s*(?:{_KEYWORDS})(?!\S)(?![ \t]*[:<>=*^])", re.IGNORECASE | re.MULTILINE)
_SIDE = re.compile(rf"\s*((?:[+-]\s*)*)({_NUMBER}|inf(?:inity)?(?![^\s<>=]))", re.IGNORECASE)
_RELATION = re.compile(r"\s*(<=|=<|>=|=>|==|[<>=])")
_COLON, _SPACE, _LINE_END = re.compile(r"\s*:"), re.compile(r"\s*"), re.compile(r"[^\S\n]*(?:\n|\Z)")
_STANDARD_NAME, _DIGITS, _WORD = re.compile(_NAME), re.compile(r"\s*[0-9][0-9.]*"), re.compile(r"\S{1,50}")


def is_standard_name(name: str) -> bool:
    """Whether every solver reads this as one name."""
    return bool(_STANDARD_NAME.fullmatch(name))


def sign_of(signs: str) -> float:
    return -1.0 if signs.count("-") % 2 else 1.0


class Scanner:
    """A position in the text of an LP file. Each method that finds what it looks for moves past it.

    `term` matches the signs, the coefficient, the name, and a second name or an exponent, each of them optional.
    """

    def __init__(self, source: Source) -> None:
        self._path, self.position = source.path, 0
        self.text = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), source.text)
        self.is_spaced = bool(_GUROBI_HEADER.search(source.text))
        name, end = (_GUROBI_NAME, r"(?!\S)") if self.is_spaced else (_NAME, "")
        self._name = re.compile(rf"\s*({name})")
        self.term = re.compile(
            rf"\s*((?:[+-]\s*)*)(?:({_NUMBER}){end}\s*(?:\*\s*)?)?(?:({name})(?:\s*\*\s*({name})|\s*\^\s*({_NUMBER}))?)?"
        )

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self.text, self.position):
            self.position = found.end()
        return found

    def name(self) -> str | None:
        found = self.take(self._name)
        return found[1] if found else None

    def label(self) -> str | None:
        """The name of a constraint, before its colon. It may begin with a digit."""
        start = self.position
        name = self.name() or "".join(each[0] for each in (self.take(_DIGITS), self.take(_STANDARD_NAME)) if each)
        if name.endswith(":") or (name and self.take(_COLON)):
            return name.strip().removesuffix(":")
        self.position = start
        return None

    def side(self) -> float | None:
        """A number with its signs, or an infinity."""
        start, found = self.position, self.take(_SIDE)
        if found and not (self.is_spaced and _WORD.match(self.text, self.position)):
            return sign_of(found[1]) * float(found[2])
        self.position = start
        return None

    def relation(self) -> str | None:
        """One of <, > and =. The first two stand for <= and >=."""
        found = self.take(_RELATION)
        return found[1].strip("=") or "=" if found else None

    def keyword(self, variables: Container[str], position: int | None = None) -> re.Match[str] | None:
        """The keyword that comes next, without moving. Its section is `lastgroup`.

        A word that is also one of the `variables` is a keyword only if it has a line to itself and is not indented.
        """
        found = _KEYWORD.match(self.text, self.position if position is None else position)
        if found and found.lastgroup and found[found.lastgroup] in variables:
            stands_alone = self.text[found.start(found.lastgroup) - 1] == "\n" and _LINE_END.match(
                self.text, found.end()
            )
            return found if stands_alone else None
        return found

    def at_line_end(self) -> bool:
        return bool(_LINE_END.match(self.text, self.position))

    def at_end(self) -> bool:
        return self._next() == len(self.text)

    def line(self) -> int:
        """The number of the line that was read last."""
        return self.text.count("\n", 0, self.position) + 1

    def error(self, cause: str) -> InputError:
        return located(self._path, self.line(), cause)

    def expected(self, what: str) -> InputError:
        """The error for whatever comes next."""
        word = _WORD.match(self.text, self._next())
        if word is None:
            return self.error("the file ends with no 'End'. It may be truncated.")
        self.position = word.start()
        return self.error(f"expected {what}, found {quoted(word[0])}.")

    def _next(self) -> int:
        spaces = _SPACE.match(self.text, self.position)
        return spaces.end() if spaces else self.position
