"""What the bytes from a port say about its settings. Every level sends 7-bit text."""

_TEXT = frozenset(b"\r\n\x11\x13" + bytes(range(32, 127)))
# Plugging in or switching on gives a stray byte or two.
_STRAY_BYTES = 2
_MOSTLY = 0.9


def is_text(data: bytes) -> bool:
    """True also for no bytes."""
    odd = sum(byte not in _TEXT for byte in data)
    return odd <= max(min(_STRAY_BYTES, len(data) // 4), (1 - _MOSTLY) * len(data))


def hidden_parity(data: bytes) -> str | None:
    """E or O, if the bytes are 7-bit text with that parity in their high bit, as a port at 8N1 shows it."""
    if len(data) <= _STRAY_BYTES or is_text(data) or not is_text(bytes(byte & 127 for byte in data)):
        return None
    odd = sum(byte.bit_count() % 2 for byte in data) / len(data)
    return "O" if odd >= _MOSTLY else "E" if odd <= 1 - _MOSTLY else None
