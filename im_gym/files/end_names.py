"""The names by which a header says which two columns hold a tie's ends, and which way it runs."""

import functools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .names import FRIEND, OF_A_NODE, OF_AN_EDGE, is_called, plain

# The source comes first, so influence runs from the one who is followed, cited or trusted.
_ONE_WAY = """
    source/target from/to src|source|origin/dst|dest|destination|tgt|trg|target|sink
    from|sender/to|receiver|recipient followee|followed|following|leader/follower cited/citing
    trustee/truster|trustor influencer/influenced parent/child ego/alter infector/infectee
    caller|calling/callee|called quelle/ziel von/nach origen|origem/destino source/cible
    nominator/nominee referrer/referred|referee inviter/invitee mentor/mentee
"""
_EITHER_WAY = "1/2 0/1 one/two first/second i/j u/v a/b v/w"
_PAIRS = [(pair, True) for pair in _ONE_WAY.split()]
_PAIRS += [(pair, False) for pair in _EITHER_WAY.split()] + [("start/end", True)]
_GENERIC = re.compile(
    r"node|vertex|user|person|people|participant|member|employee|student|pupil|customer|account"
    r"|paper|badge|tag|name|address|email|phone|number|actor|level|ids?$|^id|^p(?=\d)"
)
_BROUGHT_BY = (
    r"(referred|invited|recruited|influenced|infected|introduced|recommended|followed|cited)by"
    r"|referr?er|inviter|recruiter|infector"
)


class Ends(NamedTuple):
    """Two columns of nodes, whether their names say which way a tie goes, and by which `words`."""

    source: int
    target: int
    one_way: bool
    words: str = ""


def may_be_empty(name: str) -> bool:
    """Whether a node may have nobody in a column of this name, as in a class list."""
    return is_called(name, FRIEND, f"({_BROUGHT_BY}).*")


@functools.lru_cache(maxsize=64)
def named_ends(cells: tuple[str, ...]) -> Ends | None:
    """The likeliest source and target columns, if `cells` name them."""
    return next(paired_ends(cells), None) or next(ends_by_one_name(cells), None)


def paired_ends(cells: Sequence[str]) -> Iterator[Ends]:
    """Those whose names are a known pair, as FromNodeId and ToNodeId are. The surest come first."""
    names = [plain(cell) for cell in cells]
    stems = [_GENERIC.sub("", name) for name in names]
    for pair, one_way in _PAIRS:
        for words in names, stems:
            sources, targets = (_having(each, words) for each in pair.split("/"))
            if sources and targets and not names[sources[0]].isdecimal():
                yield Ends(sources[0], targets[0], one_way, pair)
    for pair in _ONE_WAY.split():  # With any other word beside both, as in citing_pmid.
        sources_by, targets_by = (_by_other_words(each, cells) for each in pair.split("/"))
        for rest, at in sources_by.items():
            if rest in targets_by and not is_called(rest, OF_AN_EDGE, OF_A_NODE, ".*time|.*date"):
                yield Ends(at, targets_by[rest], True)


def ends_by_one_name(cells: Sequence[str]) -> Iterator[Ends]:
    """One name may say it all, as referred_by and follower do. This gives each likely partner."""
    stems = [_GENERIC.sub("", plain(cell)) for cell in cells]
    after = _having(f"follower|(followed|cited)by|{FRIEND}", stems)
    own = {*after, *_having(f"{_BROUGHT_BY}|followee|follows|following|cites", stems)}
    for at in own if len(own) == 1 else ():
        others = [other for other, cell in enumerate(cells) if other != at and plain(cell)]
        generic = [other for other in others if not stems[other]]
        people = [other for other in others if not is_called(cells[other], OF_AN_EDGE)]
        if is_called(cells[at], FRIEND):  # Friends follow who named them.
            people = [other for other in people if other < at]
        for other in sorted(generic, key=people.count, reverse=True) or people * (len(people) == 1):
            source, target = (other, at) if at in after else (at, other)
            yield Ends(source, target, True, stems[at])


def _having(pattern: str, words: list[str]) -> list[int]:
    return [at for at, word in enumerate(words) if re.fullmatch(pattern, word)]


def _by_other_words(pattern: str, cells: Sequence[str]) -> dict[str, int]:
    """The columns that have such a word in their name, by the rest of that name."""
    word = re.compile(rf"(?:(?<![a-zA-Z])|(?=[A-Z]))(?i:{pattern})(?![a-z])")
    found = ((word.subn("", cell[:60], 1), at) for at, cell in enumerate(cells))
    return {plain(rest): at for (rest, count), at in found if count}
