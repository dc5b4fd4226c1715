"""The computer's serial ports."""

from serial.tools import list_ports


def described_ports() -> list[tuple[str, str]]:
    return sorted((port.device, port.description) for port in list_ports.comports())


class Adapter:
    """Follows a USB adapter that comes back under another name."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._identity: tuple[object, ...] | None = None
        self._others: set[str] = set()

    def current_name(self) -> str:
        """Adapters often have no serial number, so one that was there all along is never taken for ours."""
        if "://" in self._name:
            return self._name
        present = {
            port.device: (port.vid, port.pid, port.serial_number)
            for port in list_ports.comports()
            if port.vid
        }
        if self._name in present:
            self._identity, self._others = present[self._name], set(present) - {self._name}
        else:
            alike = [
                name for name, each in present.items() if each == self._identity and name not in self._others
            ]
            self._name = alike[0] if len(alike) == 1 else self._name
        return self._name
