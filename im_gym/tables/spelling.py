"""Labels that are probably one person's, though they are not spelled alike."""

import re
import unicodedata
from collections.abc import Hashable, Iterable

from anyascii import anyascii

from .numbers import whole

_PLAIN = re.compile(r"[1-9][0-9]*|[a-zA-Z][a-zA-Z0-9_.@-]*")
_WRAPPING = re.compile(
    r"""(?s)(?:"[^"]*" *|[^<>,;]*)<([^<>]+@[^<>]+)>|mailto:(.+)|['"@]*(.*?)['",;]*"""
)
_PHONE = re.compile(r"\(?\+?\(?\d[\d()/.-]{6,}\d")
_FRACTION_OR_IP = re.compile(r"\d+\.\d+((\.\d{1,3}){2})?")
# Latin letters, combining accents, and the kinds of dash, quote and invisible character.
_HAS_A_PLAIN_FORM = re.compile(r"[\x80-\u036f\u1e00-\u1eff\u2000-\u206f\ufeff]")


def loosely(label: object) -> str:
    """`label` without what typing, a mail program or a spreadsheet tends to change.

    That is its case, accents, blanks and invisible characters; quotes, an @ or a display name
    around it; a number's leading zeros and its .0; and the marks in a telephone number.
    """
    if _PLAIN.fullmatch(text := str(label)):  # As most are, which saves seconds on a million.
        return text.lower()
    text = unicodedata.normalize("NFKC", text)
    text = _HAS_A_PLAIN_FORM.sub(lambda match: anyascii(match[0]), text).casefold().strip()
    text = "".join("".join(_WRAPPING.fullmatch(text).groups("")).split())  # type: ignore[union-attr]
    if (number := whole(re.sub(r"^\+?0*(?=\d)", "", text))) is not None:
        return str(number)
    if _PHONE.fullmatch(text) and not _FRACTION_OR_IP.fullmatch(text):
        text = re.sub(r"\(0\)|\D", "", text)
    return text.lstrip("0")


def refuse_near_misses(strangers: Iterable[object], unnamed: Iterable[Hashable]) -> None:
    """Raise if a name that is no node is nearly the label of a node that nothing else names."""
    if loose := {loosely(name): name for name in strangers}:
        for label in unnamed:
            if (key := loosely(label)) in loose:
                raise ValueError(
                    f"{loose[key]!r} is no node, and the graph has {label!r}. If they are one, "
                    "spell them alike. If not, remove the first."
                )
