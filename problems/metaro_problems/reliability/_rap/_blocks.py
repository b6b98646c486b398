"""Reads nested blocks, such as `series(pump, parallel(a, b), vote(2, c, d, e))`."""

from __future__ import annotations

import difflib
import itertools
import re
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import attrs

from metaro import InputError
from metaro_problems.reliability._rap._sketch import Nesting

_KINDS = ("series", "parallel", "vote")
_TOKENS = r"""
    (?P<known>{known})(?=[ \t\r]*(?:[,;)\n\#]|\Z))
  | (?P<blank>\s+|\#.*)
  | (?P<comma>[,;])
  | (?P<close>\))
  | (?P<quoted>"[^"\n]*"|'[^'\n]*'|\u201c[^\u201d\n]*\u201d)
  | (?P<open>[^,;()\#"\n]*?)(?:[ \t]*|(?<=series)\s*|(?<=parallel)\s*|(?<=vote)\s*)\(
  | (?P<bare>[^,;()\#"\n]+)
  | (?P<stray>.)
"""
_VOTE = re.compile(r"(?:k\s*=\s*)?(\d{1,9})(?:[\s-]*(?:oo|/|of|out[\s-]*of)[\s-]*(\d{1,9}))?", re.I)
_EXAMPLE = "series(a, parallel(b, c), vote(2, d, e, f))"


class _Token(NamedTuple):
    kind: str
    text: str
    at: int


@attrs.define
class _Open:
    """A block whose closing bracket is still to come. `needs` is a vote's first entry."""

    token: _Token
    parts: int = 0
    needs: re.Match[str] | None = None

    @property
    def kind(self) -> str:
        return self.token.text.lower()


def holds_blocks(text: str, known: Collection[str]) -> bool:
    """Whether it begins like nested blocks, and not with a name such as "vote (main)"."""
    lines = (line.strip() for line in text.split("\n"))
    first = " ".join(itertools.islice((one for one in lines if one and one[0] != "#"), 2))
    if any("(" in name and first.startswith(name) for name in known):
        return False
    return bool(re.match(rf"({'|'.join(_KINDS)})\s*\(", first, re.I))


class BlockReader:
    """`find` gives the subsystems that a name stands for, or raises InputError."""

    def __init__(
        self, text: str, name: str, known: Collection[str], find: Callable[[str], tuple[int, ...]]
    ) -> None:
        self._text, self._name, self._known, self._find = text, name, known, find

    def nesting(self) -> Nesting:
        steps: list[int | tuple[int, int]] = []
        opened: list[_Open] = []
        before: _Token | None = None
        for token in self._tokens():
            self._check_order(before, token, opened)
            before = token
            if token.kind == "comma":
                continue
            if opened and opened[-1].kind == "vote" and not opened[-1].needs:
                opened[-1].needs = self._needs(token)
                continue
            if token.kind == "open":
                opened.append(self._opened(token))
                continue
            if token.kind == "close":
                steps.append(self._closed(opened.pop()))
            else:
                steps += (parts := self._subsystems(token))
                steps += [(len(parts), len(parts))] * (len(parts) > 1)
            if opened:
                opened[-1].parts += 1
        if opened:
            token = opened[-1].token
            raise self._error(token, f"this '{token.text}(' is never closed. Add a ')'.")
        if not steps:
            raise InputError(f"{self._name} holds no blocks. Write them like {_EXAMPLE}.")
        return tuple(steps)

    def _tokens(self) -> Iterator[_Token]:
        # A bracket, a comma or a # is part of a name only where the catalogue has that name.
        odd = sorted((name for name in self._known if re.search("[,;()#'\"]", name)), key=len)
        known = "|".join(map(re.escape, odd[::-1])) or "(?!)"
        for match in re.finditer(_TOKENS.format(known=known), self._text, re.X):
            kind = match.lastgroup or ""
            text = match[kind][1:-1] if kind == "quoted" else match[kind]
            token = _Token(kind, text.strip(), match.start())
            if kind == "stray":
                raise self._error(token, "this quote is not closed on its line. Add the second.")
            if kind != "blank":
                yield token

    def _check_order(self, before: _Token | None, token: _Token, opened: list[_Open]) -> None:
        """Entries are parted by commas or by the ends of lines. A last comma does no harm."""
        follows_entry = before is not None and before.kind not in ("open", "comma")
        if token.kind == "comma":
            if not follows_entry:
                raise self._error(token, "no block comes before this comma. Remove it.")
        elif token.kind == "close":
            if not opened:
                raise self._error(token, "this ')' closes nothing. Remove it.")
        elif before and not opened:
            raise self._error(
                token,
                f"{token.text!r:.60} comes after the end of the system. Check the brackets, or put "
                "series(...) or parallel(...) round the whole.",
            )
        elif before and follows_entry and "\n" not in self._text[before.at : token.at]:
            raise self._error(token, f"put a comma before {token.text!r:.60}.")

    def _opened(self, token: _Token) -> _Open:
        block = _Open(token)
        if block.kind in _KINDS:
            return block
        if (last := block.kind.rpartition(" ")[2]) in _KINDS:
            raise self._error(token, f"put a comma before {last!r}.")
        if close := difflib.get_close_matches(block.kind, _KINDS, n=1):
            hint = f"Did you mean {close[0]!r}?"
        else:
            hint = f"Write, for instance, {_EXAMPLE}. Put a name that holds brackets in quotes."
        raise self._error(
            token, f"a '(' follows series, parallel or vote, not {token.text!r:.60}. {hint}"
        )

    def _needs(self, token: _Token) -> re.Match[str]:
        if token.kind == "bare" and (needs := _VOTE.fullmatch(token.text)):
            return needs
        raise self._error(
            token, "a vote begins with how many of its blocks must work, as in vote(2, a, b, c)."
        )

    def _closed(self, block: _Open) -> tuple[int, int]:
        size = block.parts
        if not size:
            raise self._error(block.token, f"this {block.kind} is empty. Name its blocks in it.")
        if block.needs is None:
            return size if block.kind == "series" else 1, size
        k = int(block.needs[1])
        if not 1 <= k <= size or int(block.needs[2] or size) != size:
            raise self._error(
                block.token,
                f"this vote needs {block.needs[0]}, and has {size} block{'s' * (size > 1)}. Begin "
                f"it with a number from 1 to {size}, or check its blocks. For a vote among the "
                "units of one subsystem, use the catalogue's column k.",
            )
        return k, size

    def _subsystems(self, token: _Token) -> tuple[int, ...]:
        try:
            return self._find(token.text)
        except InputError as error:
            words = token.text.split()
            is_list = len(words) > 1 and all(word in self._known for word in words)
            fault = f"put commas between the names in {token.text!r:.60}." if is_list else error
            raise self._error(token, str(fault)) from None

    def _error(self, token: _Token, fault: str) -> InputError:
        line = self._text.count("\n", 0, token.at) + 1
        column = token.at - self._text.rfind("\n", 0, token.at)
        return InputError(f"{self._name}, line {line}, column {column}: {fault}")
