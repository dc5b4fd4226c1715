"""The settings of a level that will spoil the work. No driver changes one; the observer is told."""

from collections.abc import Mapping

from drivers.errors import N_

IN_FEET = N_("The level is set to feet, so its readings are refused. On the level, set the unit to metres.")
_FEW_DECIMALS = N_("The level shows fewer than 5 decimals, which rounds its readings. On the level, set 5.")
_PROTOCOL = N_(
    "The level's protocol is on, so it may wait for an acknowledgement after each reading."
    " On the level, set protocol to off."
)
_TO_MEMORY = N_(
    "The level records to its internal memory, so its measure key sends nothing. Measuring from the"
    " computer still works. For the key, set data output to RS-232 on the level."
)
_AUTO_OFF = N_("The level's auto-off is on, so it may go off during the work. On the level, set it to off.")


def spoiling(settings: Mapping[str, str]) -> list[str]:
    """Sentences to translate, for an Identity's settings. A setting that was not read gives none."""
    faults = (
        (IN_FEET, settings.get("length_unit", "0") != "0"),
        (_FEW_DECIMALS, int(settings.get("decimals", "5")) < 5),
        (_PROTOCOL, settings.get("protocol") == "1"),
        (_TO_MEMORY, settings.get("output") == "0"),
        (_AUTO_OFF, settings.get("auto_off", "0") != "0"),
    )
    return [text for text, spoils in faults if spoils]
