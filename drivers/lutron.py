"""Lutron's 16-byte thermometer frames: 0x02, `4`, channel, unit, sign, decimals, eight digits, CR."""

import re
from decimal import Decimal

from msgspec import Struct

from drivers.errors import N_, LevelError

_START, _END = b"\x02", b"\r"
_LENGTH = 16
# A frame ends at CR or, if that was lost, where the next one starts.
_PIECE = re.compile(rb"\x02?[^\x02\r]*(?:\r|(?=\x02))")
_FRAME = re.compile(rb"\x024([0-9A-Z])([0-9]{2})([01])([0-3])(.{8})\r", re.DOTALL)
_DAMAGED = re.compile(rb"\x024([1-4])|4([1-4])[0-9]{12}\r")
_CELSIUS, _FAHRENHEIT = b"01", b"02"
_COLDEST_C, _HOTTEST_C = Decimal("-9.9"), Decimal("60.0")

_IN_FAHRENHEIT = N_("Thermometer channel {channel} is in °F. Set the meter to °C.")
_NO_TEMPERATURE = N_("Thermometer channel {channel} is not in °C. Set the meter to °C.")
_IMPLAUSIBLE = N_(
    "Thermometer channel {channel} shows {value}, which is not a plausible air temperature."
    " Check that its probe is plugged in."
)
_GARBLED = N_("Thermometer channel {channel} sent a garbled frame. If it recurs, check the cable.")
OTHER_LAYOUT = N_(
    "The thermometer's frames are not in Lutron's layout. Check that it is a Lutron meter, at 9600 baud."
)


class Frame(Struct, frozen=True):
    channel: int | None
    """None for another maker's layout, whose channel cannot be told."""
    value: Decimal | LevelError
    """An air temperature in °C, or why the frame gives none."""
    data: bytes


class Frames:
    """Cuts a stream into frames. Bytes between frames are noise, and are dropped."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[Frame]:
        data = self._rest + data
        whole = max(data.rfind(_END) + 1, data.rfind(_START), 0)
        # Whatever is longer than a frame stays too long, so its start tells all there is to know.
        self._rest = data[whole : whole + _LENGTH + 1]
        pieces = _PIECE.findall(data[:whole] + _START)
        return [frame for piece in pieces if (frame := _frame(piece))]


def _frame(piece: bytes) -> Frame | None:
    if match := _FRAME.fullmatch(piece):
        channel = int(match[1], 36)
        return Frame(channel, _value(channel, *match.groups()[1:]), piece)
    if match := _DAMAGED.match(piece):
        channel = int(match[1] or match[2])
        return Frame(channel, LevelError(_GARBLED, channel=channel), piece)
    if len(piece) == _LENGTH and piece.startswith(_START) and piece.endswith(_END):
        return Frame(None, LevelError(OTHER_LAYOUT), piece)
    return None


def _value(channel: int, unit: bytes, sign: bytes, decimals: bytes, digits: bytes) -> Decimal | LevelError:
    if unit != _CELSIUS:
        return LevelError(_IN_FAHRENHEIT if unit == _FAHRENHEIT else _NO_TEMPERATURE, channel=channel)
    # What an open probe sends is unknown. It may well be dashes or blanks, as on the display.
    if not digits.isdigit():
        return LevelError(_IMPLAUSIBLE, channel=channel, value=ascii(digits.decode("latin-1")))
    value_c = Decimal(-int(digits) if sign == b"1" else int(digits)).scaleb(-int(decimals))
    if not _COLDEST_C <= value_c <= _HOTTEST_C:
        return LevelError(_IMPLAUSIBLE, channel=channel, value=f"{value_c} °C")
    return value_c
