"""What an observer types: temperatures, and readings from a display or through an eyepiece."""

import re
from decimal import Decimal

from fieldlog.core.reading import Shot
from fieldlog.core.values import half_width, to_units, typed_number
from fieldlog.errors import FieldlogError
from fieldlog.i18n import _

# Three characters of the 701 row hold a temperature, so nothing colder can be written.
_COLDEST_DC, _HOTTEST_DC = -99, 600
FARTHEST_APART_DC = 100
LONGEST_STAFF_M, LONGEST_SIGHT_M = 10, 200
_SCALE_OFFSETS_CMM = (200_000, 700_000)


def _numbers(text: str) -> list[Decimal]:
    """Blanks separate values. A comma alone does not, as it may be a decimal comma."""
    return [typed_number(word) for word in re.sub(r",\s", " ", half_width(text)).split()]


def writable_dc(temperature_dc: int) -> bool:
    return _COLDEST_DC <= temperature_dc <= _HOTTEST_DC


def temperatures_dc(text: str) -> tuple[int, int] | None:
    """Upper and lower, or None for an empty line."""
    values = _numbers(text)
    if not values:
        return None
    if len(values) != 2:
        raise FieldlogError(_("Type two temperatures, upper then lower, like 17.6 18.2."))
    for value in values:
        if not writable_dc(to_units(value, 10)):
            text = _("{value} °C cannot be right: the range is -9.9 to 60.0. Is the decimal point missing?")
            raise FieldlogError(text.format(value=value))
    return to_units(values[0], 10), to_units(values[1], 10)


def air_dc(text: str) -> tuple[int, int] | None:
    """As `temperatures_dc`, at a prompt where a staff reading may be typed in their place by mistake."""
    if any(int(value.as_tuple().exponent) < -2 for value in _numbers(text)):
        raise FieldlogError(
            _("That looks like a staff reading: temperatures have one decimal, like 17.6 18.2.")
        )
    both = temperatures_dc(text)
    if both and abs(both[0] - both[1]) > FARTHEST_APART_DC:
        text = _("The thermometers cannot be {value} °C apart. Type upper and lower, like 17.6 18.2.")
        raise FieldlogError(text.format(value=abs(both[0] - both[1]) / 10))
    return both


def words(text: str) -> str:
    """One line of printable text."""
    found = "".join(letter if letter.isprintable() else " " for letter in text).split()
    if not found:
        raise FieldlogError(_("Nothing was typed."))
    return " ".join(found)


def is_digital(text: str) -> bool:
    """Whether it begins READING DISTANCE in metres. Hairs are in centimetres, and three of them fall."""
    values = _numbers(text)
    return (
        len(values) > 1 and abs(values[0]) < LONGEST_STAFF_M and (len(values) != 3 or values[0] < values[1])
    )


def digital_shot(text: str) -> Shot:
    """READING DISTANCE in metres; then COUNT and σ in mm where the display shows a mean."""
    values = _numbers(text)
    if not 2 <= len(values) <= 4:
        raise FieldlogError(
            _("Type reading and distance in m, like 1.41337 29.98. For a mean, add the count and σ in mm.")
        )
    reading_m, distance_m, *mean = values
    if abs(reading_m) >= LONGEST_STAFF_M or not 0 < distance_m < LONGEST_SIGHT_M:
        text = _("A reading of {reading} m at {distance} m cannot be right. The reading comes first.")
        raise FieldlogError(text.format(reading=reading_m, distance=distance_m))
    count = mean[0] if mean else Decimal(1)
    sigma_mm = mean[1] if len(mean) > 1 else None
    if count % 1 or not 1 <= count <= 99 or (sigma_mm or 0) < 0:
        raise FieldlogError(_("After the distance come the number of shots (1 to 99), then σ in mm."))
    return Shot(reading_m, distance_m, "typed", int(count), sigma_mm)


def bare_shot(text: str) -> Shot:
    """A reading in metres, with no distance."""
    if abs(reading_m := typed_number(text)) >= LONGEST_STAFF_M:
        raise FieldlogError(_("{value} m is off any staff. Type metres, like 1.413.").format(value=reading_m))
    return Shot(reading_m, Decimal(), "typed")


def low_scale_shot(text: str) -> Shot:
    """UPPER MIDDLE LOWER in centimetres, on the low or only scale. The distance is 100 × the interval."""
    values = _numbers(text)
    if len(values) != 3:
        raise FieldlogError(_("Type the upper, middle and lower hair in cm, like 197.6 174.145 150.8."))
    upper_m, middle_m, lower_m = (value / 100 for value in values)
    if upper_m >= LONGEST_STAFF_M or upper_m - lower_m >= LONGEST_SIGHT_M // 100:
        raise FieldlogError(_("These hairs cannot be right. Type centimetres, not millimetres."))
    if not upper_m > middle_m > lower_m >= 0:
        raise FieldlogError(_("The hairs must fall from upper through middle to lower, all on the staff."))
    # A decimetre of distance for each millimetre, from the hairs as the file will hold them.
    distance_m = Decimal(to_units(upper_m, 1000) - to_units(lower_m, 1000)) / 10
    if distance_m < 1:
        raise FieldlogError(_("These hairs give a sight under 1 m. Type centimetres, not metres."))
    return Shot(middle_m, distance_m, "typed", hairs_m=(upper_m, lower_m))


def on_high_scale(reading_cmm: int, low_cmm: int) -> bool:
    return _SCALE_OFFSETS_CMM[0] <= reading_cmm - low_cmm <= _SCALE_OFFSETS_CMM[1]


def high_scale_shot(text: str, low_cmm: int) -> Shot:
    """The middle hair in centimetres. `low_cmm` is the same staff's low-scale reading."""
    values = _numbers(text)
    if len(values) != 1:
        raise FieldlogError(_("Type the middle hair on the high scale in cm, like 475.692."))
    if not on_high_scale(to_units(values[0], 1000), low_cmm):
        text = _("{value} cm is not on this staff's high scale, which reads 2 to 7 m more than the low one.")
        raise FieldlogError(text.format(value=values[0]))
    return Shot(values[0] / 100, Decimal(), "typed")


def middle_hair_shot(text: str, first_cmm: int, two_scales: bool | None) -> Shot:
    """A staff's second reading in centimetres, on its high scale if it has one. None allows either."""
    values = _numbers(text)
    if len(values) != 1:
        raise FieldlogError(_("Type the middle hair alone, in cm."))
    reading_cmm = to_units(values[0], 1000)
    high = on_high_scale(reading_cmm, first_cmm)
    if not high and not (reading_cmm > first_cmm / 10 and reading_cmm - first_cmm < _SCALE_OFFSETS_CMM[0]):
        cause = _("{value} cm cannot be right: this staff read {first} cm. Type centimetres.")
    elif two_scales and not high:
        cause = _("{value} cm is not on the high scale, but this test's third reading was. Type it again.")
    elif two_scales is False and high:
        cause = _("{value} cm is on a high scale, but this test's third reading was not. Type it again.")
    else:
        return Shot(values[0] / 100, Decimal(), "typed")
    raise FieldlogError(cause.format(value=values[0], first=Decimal(first_cmm) / 1000))
