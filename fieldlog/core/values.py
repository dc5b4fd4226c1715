"""Exact numbers. Rules compare integers in the 701 file's units, never floats.

Unit suffixes: `_cmm` is 0.01 mm, `_dc` is 0.1 °C, `_um_per_m` is 0.001 mm/m.
"""

import re
import unicodedata
from decimal import ROUND_HALF_EVEN, Decimal
from fractions import Fraction

from fieldlog.errors import FieldlogError
from fieldlog.i18n import _

CMM_PER_M = 100_000
ROC_YEAR_ZERO = 1911
_NUMBER = re.compile(r"[+-]?([0-9]{1,12}([.][0-9]{0,12})?|[.][0-9]{1,12})")
_INPUT_METHOD_SIGNS = str.maketrans({"−": "-", "。": "."})


def to_units(value: Decimal, per_unit: int) -> int:
    """Round half to even: `to_units(metres, 100)` gives centimetres."""
    return int((value * per_unit).to_integral_value(ROUND_HALF_EVEN))


def exact(value: float) -> Fraction:
    """The decimal that was written, so that a value on its limit passes."""
    return Fraction(round(value * 10**9), 10**9)


def mean_of(first: int, second: int) -> int:
    """Rounded half to even."""
    half, odd = divmod(first + second, 2)
    return half + (odd and half & 1)


def fixed(units: int, places: int, *, signed: bool = False) -> str:
    """`fixed(-21, 2)` is "-0.21"."""
    return format(Decimal(units).scaleb(-places), "+f" if signed else "f")


def clock_time(hhmm: int) -> str:
    return f"{hhmm // 100:02}:{hhmm % 100:02}"


def half_width(text: str) -> str:
    """What an input method typed full width, as ASCII."""
    return unicodedata.normalize("NFKC", text).translate(_INPUT_METHOD_SIGNS).strip()


def typed_number(text: str) -> Decimal:
    plain = half_width(text)
    if not _NUMBER.fullmatch(plain):
        raise FieldlogError(_("“{text}” is not a number. Write it like 17.6.").format(text=text))
    return Decimal(plain)
