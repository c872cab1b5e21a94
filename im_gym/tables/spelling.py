"""Labels that are probably one person's, though they are not spelled alike."""

import re
import unicodedata
from collections.abc import Hashable, Iterable

from .numbers import whole

_WRAPPING = re.compile(r"(?s).*<(\S+@\S+)>|mailto:(.+)|['\"@]*(.*?)['\",;]*")
_PHONE = re.compile(r"\+?\(?\d[\d ()/.-]{6,}\d")


def loosely(label: object) -> str:
    """`label` without what typing, a mail program or a spreadsheet tends to change.

    That is its case, accents, blanks and invisible characters; quotes, an @ or a display name
    around it; a number's leading zeros and its .0; and the marks in a telephone number.
    """
    text = str(label).casefold().strip()
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.replace("\u2019", "'"))
        text = "".join(c for c in letters if not _is_ornament(c))
    text = "".join("".join(_WRAPPING.fullmatch(text).groups("")).split())  # type: ignore[union-attr]
    if (number := whole(re.sub(r"^\+?0*(?=\d)", "", text))) is not None:
        return str(number)
    if _PHONE.fullmatch(text) and text.count(".") not in (1, 3):  # Not a fraction or an IP address.
        return re.sub(r"\D", "", text).lstrip("0")
    return text.lstrip("0")


def _is_ornament(char: str) -> bool:
    return "\u0300" <= char <= "\u036f" or unicodedata.category(char) == "Cf"


def refuse_near_misses(strangers: Iterable[object], unnamed: Iterable[Hashable]) -> None:
    """Raise if a name that is no node is nearly the label of a node that nothing else names."""
    if loose := {loosely(name): name for name in strangers}:
        for label in unnamed:
            if (key := loosely(label)) in loose:
                raise ValueError(
                    f"{loose[key]!r} is no node, and the graph has {label!r}. If they are one, "
                    "spell them alike. If not, remove the first."
                )
