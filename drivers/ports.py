"""The computer's serial ports: what each one is, and which are worth offering for a level."""

import re
import sys
from contextlib import suppress
from typing import Literal, NamedTuple, get_args

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

PortKind = Literal["usb", "bluetooth", "other", "bluetooth-incoming"]
"""In the order in which ports are listed. An incoming port waits to be called, which no level does."""

# Windows makes two ports for a paired device, with one description. Only the outgoing one has its address.
_BLUETOOTH_ADDRESS = re.compile(r"&([0-9A-F]{12})_\w+$", re.IGNORECASE)
_NO_ADDRESS = "000000000000"
_PAIRED_DEVICES_KEY = r"SYSTEM\CurrentControlSet\Services\BTHPORT\Parameters\Devices"


class SerialPort(NamedTuple):
    """One of the computer's ports, with the system's description and id for it."""

    device: str
    kind: PortKind
    description: str
    hardware_id: str


def all_ports() -> list[SerialPort]:
    """List every port: those most likely to lead to a level first, and COM9 before COM10."""
    ports = [
        SerialPort(port.device, _kind_of(port), port.description, port.hwid) for port in list_ports.comports()
    ]
    return sorted(
        ports, key=lambda port: (get_args(PortKind).index(port.kind), len(port.device), port.device)
    )


def described_ports() -> list[tuple[str, str]]:
    """List the device name of each port that can lead to an instrument, with what that port is."""
    return [(port.device, _what_it_is(port)) for port in all_ports() if port.kind != "bluetooth-incoming"]


def _kind_of(port: ListPortInfo) -> PortKind:
    """Tell a port's kind by its ids on Windows, and by its name on Linux and on a Mac."""
    if port.vid:
        return "usb"
    hardware_id = port.hwid.upper()
    if hardware_id.startswith("BTHENUM"):
        address = _BLUETOOTH_ADDRESS.search(hardware_id)
        is_incoming = address[1] == _NO_ADDRESS if address else "LOCALMFG&0000" in hardware_id
        return "bluetooth-incoming" if is_incoming else "bluetooth"
    if "Bluetooth-Incoming" in port.device:
        return "bluetooth-incoming"
    return "bluetooth" if "rfcomm" in port.device else "other"


def _what_it_is(port: SerialPort) -> str:
    """Describe a port in words that need no translating, such as "Bluetooth: LS700123"."""
    description = port.description.removesuffix(f" ({port.device})")
    if description == "n/a":
        description = ""
    if port.kind == "other":
        return description
    if port.kind == "usb":
        return f"USB: {description}" if description else "USB"
    if address := _BLUETOOTH_ADDRESS.search(port.hardware_id):
        return f"Bluetooth: {_paired_name(address[1]) or bytes.fromhex(address[1]).hex(':').upper()}"
    return "Bluetooth"


def _paired_name(address: str) -> str:
    """Give the name under which Windows has paired the device of this address, or "" if it does not tell."""
    if sys.platform == "win32":
        import winreg

        with (
            suppress(OSError),
            winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, rf"{_PAIRED_DEVICES_KEY}\{address}") as key,
        ):
            name, _type = winreg.QueryValueEx(key, "Name")
            if isinstance(name, bytes):
                return name.partition(b"\0")[0].decode(errors="replace")
    return ""


class UsbAdapter:
    """Follows a USB adapter that comes back under another name."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._usb_ids: tuple[object, ...] | None = None
        """Vendor, product and serial number, as last seen under our name."""
        self._other_ports: set[str] = set()

    def current_name(self) -> str:
        """Give the name to open: the last one, unless that is gone and one adapter just like it has come.

        Adapters often have no serial number, so one that was there all along is never taken for ours.
        """
        if "://" in self._name:
            return self._name
        ids_by_name = {
            port.device: (port.vid, port.pid, port.serial_number)
            for port in list_ports.comports()
            if port.vid
        }
        if self._name in ids_by_name:
            self._usb_ids = ids_by_name[self._name]
            self._other_ports = set(ids_by_name) - {self._name}
            return self._name
        new_names = ids_by_name.keys() - self._other_ports
        alike = [name for name in new_names if ids_by_name[name] == self._usb_ids]
        if len(alike) == 1:
            self._name = alike[0]
        return self._name
