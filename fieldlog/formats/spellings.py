"""Names in messages: long lists cut short, and hints at those that may be one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice

from fieldlog.core.values import half_width
from fieldlog.i18n import _

_MOST_NAMES = 12
_UNSEEN = str.maketrans("‐‑–—", "----", " \u200b")


def listed(names: Iterable[str]) -> str:
    every = list(names)
    text = ", ".join(every[:_MOST_NAMES])
    if len(every) <= _MOST_NAMES:
        return text
    return _("{names} and {count} more").format(names=text, count=len(every) - _MOST_NAMES)


def folded(mark: str) -> str:
    return half_width(mark).casefold().translate(_UNSEEN)


def spelt_alike(marks: Iterable[str]) -> Iterator[str]:
    """Names that differ only in case, width or blanks are never joined, since they may be two marks."""
    spellings = defaultdict(list)
    for mark in dict.fromkeys(marks):
        spellings[folded(mark)].append(mark)
    text = _(
        "{one} and {other} may be one mark: they differ only in case, width or blanks. They are kept apart."
    )
    for one, *others in islice((each for each in spellings.values() if len(each) > 1), _MOST_NAMES):
        yield text.format(one=one, other=", ".join(others))
