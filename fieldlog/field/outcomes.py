"""What live work tells its view, besides the events that it journals."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Fault:
    """The level, the link or the disk failed. Nothing was recorded from it."""

    message: str


@dataclass(frozen=True, slots=True)
class Rejected:
    """What was typed or asked for cannot be used. Nothing changed."""

    message: str


@dataclass(frozen=True, slots=True)
class Notice:
    message: str
