"""Numbers and dates as people and spreadsheets spell them."""

import datetime
import re
from decimal import Decimal

from fieldlog.core.values import ROC_YEAR_ZERO, half_width
from fieldlog.errors import FieldlogError
from fieldlog.i18n import _

_PLAIN = re.compile(r"-?[0-9]{1,15}([.][0-9]{1,25})?")
_NUMBER = re.compile(r"[+-]?([0-9]{1,15}([.][0-9]{0,25})?|[.][0-9]{1,25})([eE][+-]?0?[0-9]{1,2})?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([,.' ’])[0-9]{3}(\1[0-9]{3})*((?!\1)[.,][0-9]*)?")
_DATE = re.compile(
    r"(?:民國)? ?([0-9]{1,4})[./年-] ?([0-9]{1,2})[./月-] ?([0-9]{1,4})日?(?:[ T][0-9]{1,2}:[0-9:.]+)?"
    r"|([0-9]{3,4})([0-9]{2})([0-9]{2})"
)
# Signs and Chinese words, such as — and 未測, or one of a few English ones. `####` is a column too narrow.
_PLACEHOLDER = re.compile(
    r"[^0-9a-z#=]+|#?n[./]?[ad]\.?|null|none|nan|nil|x+|tb[ad]|fixed|missing|lost|destroyed|unknown|no data"
    r"|not (?:measured|observed|levell?ed|found|available)"
)


def is_placeholder(text: str) -> bool:
    """It stands where there is no value."""
    return bool(_PLACEHOLDER.fullmatch(half_width(text).casefold()))


def is_number(text: str) -> bool:
    plain = plain_number(text)
    return bool(_NUMBER.fullmatch(plain.replace(",", ".")) or _GROUPED.fullmatch(plain))


def plain_number(text: str) -> str:
    """ASCII, with a minus sign for a dash or for an accountant's brackets."""
    plain = half_width(text).replace("–", "-").replace("‐", "-")
    return f"-{plain[1:-1]}" if plain.startswith("(") and plain.endswith(")") else plain


def decimal_mark(text: str) -> str | None:
    """The decimal mark that this number proves. `1,234` and `1.234` prove none."""
    plain = plain_number(text)
    if grouped := _GROUPED.fullmatch(plain):
        return grouped[3][0] if grouped[3] else None
    return next(
        (mark for mark in ".," if mark in plain and _NUMBER.fullmatch(plain.replace(mark, "."))), None
    )


def number(text: str, mark: str = ".") -> Decimal:
    """Exact. `mark` is the decimal mark; the other sign may only group the thousands before decimals."""
    if mark == "." and _PLAIN.fullmatch(text):
        return Decimal(text)
    plain = plain_number(text)
    if (grouped := _GROUPED.fullmatch(plain)) and grouped[1] != mark:
        if grouped[1] in ".," and not (grouped[2] or grouped[3]):
            cause = _("“{text}” may have decimals or thousands. Write it like 1234.5, with a decimal point.")
            raise FieldlogError(cause.format(text=text))
        plain = plain.replace(grouped[1], "")
    plain = plain.replace(mark, ".")
    if not _NUMBER.fullmatch(plain) or abs(Decimal(plain)) >= 10**15:
        raise FieldlogError(_("“{text}” is not a number.").format(text=text))
    return Decimal(plain)


def date(text: str) -> datetime.date:
    """Year first, in either era; or year last, where day and month cannot be confused."""
    match = _DATE.fullmatch(half_width(text))
    year, month, day = (int(part) for part in match.groups() if part) if match else (0, 0, 0)
    if day > 1900 and (max(year, month) > 12 or year == month):
        year, month, day = day, min(year, month), max(year, month)
    elif 60 <= year < 200:
        year += ROC_YEAR_ZERO
    try:
        if year > 1900:
            return datetime.date(year, month, day)
    except ValueError:
        pass
    raise FieldlogError(_("“{text}” is not a clear date. Write it like 2014.03.30.").format(text=text))
