"""One element: a sum of terms such as ``1 - 2i + k/2``."""

from __future__ import annotations

import functools
import math
import re
import unicodedata

UNITS = ("", "i", "j", "k")
_SHOWN = 40  # characters of an entry that an error quotes

DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?"
NUMBER = rf"{DECIMAL}|nan|inf(?:inity)?"
_TERM = rf"""(?ixa) \s* (?P<sign>[+-]?) \s* (?P<number>{NUMBER})?
    (?: \s*/\s* (?P<before>{DECIMAL}) )?
    (?: \s* (?P<times>\*)? \s* (?P<unit>[ijk]) (?: \s*/\s* (?P<after>{DECIMAL}) )? )? \s*"""
# What word processors and PDF files put in place of ASCII. The invisible ones vanish.
_TYPOGRAPHY = (
    dict.fromkeys(map(ord, "\N{MINUS SIGN}\N{EN DASH}\N{HYPHEN}\N{NON-BREAKING HYPHEN}"), "-")
    | dict.fromkeys(map(ord, "\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}\N{DOT OPERATOR}"), "*")
    | dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\N{INVISIBLE TIMES}"), "")
    | dict.fromkeys(map(ord, "\r\N{LINE SEPARATOR}"), "\n")
    | {ord("\N{INFINITY}"): "inf", ord("\N{HORIZONTAL ELLIPSIS}"): "..."}
)


class TextError(ValueError):
    """Why some text cannot be read; the caller adds which text."""


def plain(text: str) -> str:
    """The text in ASCII, as far as that changes no meaning: 𝑖 is i, but ² is not 2."""
    text = text.replace("\r\n", "\n").translate(_TYPOGRAPHY)
    return text if text.isascii() else re.sub(r"[^\0-\x7f]", lambda char: _restyled(char[0]), text)


@functools.cache
def _restyled(char: str) -> str:
    is_styled = unicodedata.decomposition(char).startswith(("<font>", "<wide>"))
    return " " if char.isspace() else unicodedata.normalize("NFKC", char) if is_styled else char


def quoted(text: str) -> str:
    return repr(text if len(text) <= _SHOWN else text[:_SHOWN] + "…")


def read_element(text: str) -> list[float]:
    """The four components."""
    text = " ".join(text.split())  # single spaces keep the pattern linear in time
    if not text:
        raise TextError("it is empty")
    found: dict[int, float] = {}
    pattern, at, repeated = re.compile(_TERM), 0, None
    while at < len(text):
        term = pattern.match(text, at)
        assert term  # every part of the pattern is optional
        sign, number, before, times, unit, after = term.groups("")
        if not (number or unit) or (found and not sign) or ((times or before) and not number):
            raise TextError(_complaint(text[at:]))
        part, value = UNITS.index(unit.lower()), float(sign + (number or "1"))
        if not all(divisors := [float(each) for each in (before, after) if each]):
            raise TextError("it divides by zero")
        value /= math.prod(divisors)
        if math.isinf(value) and not number.isalpha():
            raise TextError("a number is too large for float64")
        repeated = part if part in found else repeated
        found[part], at = value, term.end()
    if repeated is not None:  # only now, since a misspelt unit makes a term look real
        raise TextError(f"the {UNITS[repeated] or 'real'} term appears twice")
    return [found.get(part, 0.0) for part in range(4)]


def _complaint(rest: str) -> str:
    if letters := re.match(r"[-+* ]*([^\W\dijkIJK_]\w*)", rest):
        return f"{quoted(letters[1])} is no unit; the units are i, j and k"
    return f"{quoted(rest)} does not start with a sign and a term"


def is_element(text: str) -> bool:
    try:
        read_element(text)
    except TextError:
        return False
    return True
