"""What may travel with a report: no names, addresses or free text."""

import re

from .dates import MONTHS

_EMAIL = re.compile(r"\w@[\w-]+\.\w")
_SENTENCE = re.compile(r"[^\W\d_][.,]? [^\W\d_]{3}|[^\W\d_]{3}[.,]? [^\W\d_]{2}|^\D*$")
_TELEPHONE = re.compile(r"\d{9}|\d{3}\W{1,2}\d{3}\W?\d{3}")
_PERSONAL_HEADING = re.compile(
    r"(fisher(?!y|ies)|skipper|captain|person|sampler|finder|angler|owner|contact|reportedby|returnedby|caughtby)"
    r"(man|men|name|id|\d)*|(first|last|sur|full)?name|vessel(name)?|boat(name)?|civic|street|town|post(al)?(code)?"
    r"|.*(address|email|phone|comment|remark)e?s?\d*|notes?|mobile|pho\d"
)
_LONGEST_QUOTE = 24


def is_free_text(word: str) -> bool:
    """Say whether a cell is a remark or an address, and so cannot be an identifier."""
    return bool(("@" in word and _EMAIL.search(word)) or (" " in word and _SENTENCE.search(word)))


def is_personal(heading_key: str) -> bool:
    """Say whether a heading, without case or punctuation, is one under which people are named."""
    return bool(_PERSONAL_HEADING.fullmatch(heading_key))


def quote(word: str) -> str:
    """Return a bad cell for a finding, or nothing if it holds words or a number that might identify someone."""
    words = re.findall(r"[^\W\d_]{3,}", word.lower())
    is_month = all(name in MONTHS for name in words) and any(map(str.isdigit, word))
    risky = len(word) > _LONGEST_QUOTE or "@" in word or _TELEPHONE.search(word) or (words and not is_month)
    return "" if risky else f" '{word}'"
