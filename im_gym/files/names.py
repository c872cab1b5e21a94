"""What people call columns, the words that they write for nothing, and how we quote them."""

import re
import unicodedata
from collections.abc import Sequence

MISSING = {"", "NA", "NaN", "nan", "N/A", "n/a", "<NA>", "NaT", "\\N", "NULL", "null", "None"}
MISSING |= {"(null)", "[NULL]", "undefined", "missing", "?", "-", ".", "\u2013", "\u2014"}
MISSING |= {"#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!"}
# In a column where a row may name nobody, these say so too.
NOBODY = "(?i)^([-\u2013\u2014?./]*|-1(\\.0)?|none|nobody|no[ -]?one|nil|no friends?|"
NOBODY += "|".join(sorted(map(re.escape, MISSING - {"", "\u2013", "\u2014"}))) + ")$"

# Patterns are for names in their `plain` form. Of several, the first is trusted most.
ID = r"(id|ids|idstr|name|no|number|key)?"
NODE = (
    rf"(node|vertex){ID}",
    rf"user{ID}|uid",
    rf"(person|account|member|customer|actor|adopter|voter|author|screen){ID}|who|handle",
    rf"(contact|lead|subscriber|employee|pupil|student|participant|email){ID}",
)
KEY = "|".join(["id|label|name|seeds?|influencer|creator", *NODE])
TIME = (
    r"(event|activation|adoption|infection|contact|unix|epoch)?(time|timestamp|datetime)"
    r"(s|ms|us|ns|utc|seconds)?|ts?",
    r"(event)?date|when|epoch|seconds|(time)?step|day"
    r"|(created|posted|shared|adopted|sent)(at|on|utc)?",
    r"(call|contact|message|meeting|sent)?(start(ed)?|begin)?(time(stamp)?|date(time)?|at)|start",
    r"year|week|hour|minute",
)
ZONE_NAME = r"((time)?zone|tz)(name|id)?|(utc|gmt|tz|(time)?zone)?offset"
DIRECTION = r"(edge|call|message|sms)?(type|direction)|dir|(is)?directed|typ|tipo|тип|类型"
WEIGHT = "weight", "weights", "edgeweight", "probability", "prob", "p", "w"
BOOKKEEPING = r"|.*id|index|idx|row|no|key|unnamed\d*|year|ts?|time.*|date.*"
OF_AN_EDGE = "|".join(WEIGHT) + (
    r"||id|edgeid|index|idx|row|no|key|unnamed\d*|label|type|kind|relation(ship)?|interaction"
    r"|direct(ed|ion)|rating|score|sign|value|count|n|freq(uency)?|strength|amount|year|ts?"
    r"|time(stamp|set)?|date(time)?"
)
OF_A_NODE = (
    r".*(degree|centrality|pageranks?|betweenness|closeness|modularity.*|clustering)|eccentricity"
    r"|authority|triangles|class|category|group|club|cluster|community|component.*|faction|role"
    r"|department|age|gender|sex|grade|country|city|size|colou?r|lat(itude)?|lon(gitude)?|followers"
)
FRIEND = (
    r"(best|close|first|second|third|fourth|fifth|other|\d+(st|nd|rd|th))*"
    r"(friend|alter|neighbou?r|choice|pick|nomination|nominee)s?(id|name)?s?(\d*|[a-e])"
)


def plain(name: str) -> str:
    """`name` without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def is_called(name: str, *patterns: str) -> bool:
    """Whether a column's name fits one of `patterns`, with or without a unit in brackets."""
    spellings = {plain(name), plain(re.sub(r"(?<=.)[(\[].*", "", name))}
    return any(re.fullmatch(pattern, each) for pattern in patterns for each in spellings)


def shown(value: str | Sequence[str]) -> str:
    """A piece of the file for a message: short, with control characters escaped."""
    text = value if isinstance(value, str) else " ".join(value[:20]).strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Sequence[str]) -> str:
    """Some of `names`, for a message."""
    return ", ".join(map(shown, names[:12])) + (", ..." if len(names) > 12 else "")
