"""What live work tells its view, besides the events that it journals."""

from msgspec import Struct


class Fault(Struct, frozen=True):
    """The level, the link or the disk failed. Nothing was recorded from it."""

    message: str


class Rejected(Struct, frozen=True):
    """What was typed or asked for cannot be used. Nothing changed."""

    message: str


class Notice(Struct, frozen=True):
    message: str
