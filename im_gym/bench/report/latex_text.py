"""Any text as pdflatex sets it with no package, and about how wide it comes out."""

import re
import unicodedata

from .names import spelled_with

_GREEK = {
    "ε": "varepsilon",
    "ϵ": "epsilon",
    "λ": "lambda",
    "Λ": "Lambda",
    "φ": "varphi",
    "ϕ": "phi",
}
_GREEK |= {"ς": "varsigma", "µ": "mu"}
_GREEK |= {c: unicodedata.name(c).split()[-1].lower() for c in "αβγδζηθικμνξπρστυχψω"}
_GREEK |= {c: unicodedata.name(c).split()[-1].title() for c in "ΓΔΘΞΠΣΥΦΨΩ"}
_SYMBOLS = {"±": "pm", "×": "times", "≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx"}  # noqa: RUF001
_SYMBOLS |= {"∞": "infty", "→": "rightarrow", "←": "leftarrow", "·": "cdot", "√": "surd"}
_SYMBOLS |= {"†": "dagger", "ℓ": "ell", "∈": "in", "∇": "nabla", "∂": "partial"}  # noqa: RUF001
_LETTERS = {"ß": "ss", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "æ": "ae", "Æ": "AE", "œ": "oe"}
_LETTERS |= {"Œ": "OE", "ı": "i", "…": "dots", "–": "textendash", "—": "textemdash"}  # noqa: RUF001
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0323",
        "`'^~=u.\"rHvcd",
        strict=True,
    )
)
_COMMANDS = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\texttt{\char18}",
    "[": "{[}",  # After a row's \\, a bracket or a star would be read as an argument.
    "*": "{*}",
    **{char: f"$\\{name}$" for char, name in (_GREEK | _SYMBOLS).items()},
    **{char: f"\\{name}{{}}" for char, name in _LETTERS.items()},
    **{char: f"$^{digit}$" for digit, char in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{char: f"$_{digit}$" for digit, char in enumerate("₀₁₂₃₄₅₆₇₈₉")},
}
# In ems of Computer Modern at 8 pt, rounded up. Times and most other faces are narrower.
_EMS = {
    "il.,:;!'[]|": 0.3,
    " fj-": 0.36,
    "rst()I": 0.42,
    "cez": 0.48,
    '0123456789ago/*$_{}\\~^"`?J': 0.55,
    "bdhknpquvxyS": 0.6,
    "wBCEFLPRTZ": 0.79,
    "m%#ADGHKNOQUVXY+=<>&@±": 0.89,
}
_WIDTHS, _WIDEST = {char: em for chars, em in _EMS.items() for char in chars}, 1.25


def settable(text: str) -> str:
    """`text`, with Latin letters for the characters that pdflatex has no font for."""
    return spelled_with(text, lambda char: _command(char) is not None)


def escaped(text: str) -> str:
    """The source that prints a `settable` text."""
    source = "".join(_command(char) or "" for char in text)
    return re.sub(r"([-',])(?=\1)", r"\1{}", source)  # Else two would be set as one sign.


def ems(text: str) -> float:
    """No less than its width."""
    return sum(_WIDTHS.get(unicodedata.normalize("NFD", char)[0], _WIDEST) for char in text)


def _command(char: str) -> str | None:
    if char in _COMMANDS or char.isascii():
        return _COMMANDS.get(char, char)
    parts = unicodedata.normalize("NFD", char)
    letter, accent = parts[0], _ACCENTS.get(parts[1:])
    if not letter.isascii() or not accent:
        return None
    dotless = "\\" if letter in "ij" and accent not in "cd" else ""
    return f"\\{accent}{{{dotless}{letter}}}"
