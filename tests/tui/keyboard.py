"""A keyboard and a display for the installed command on a pty: keys go in as bytes, and text is read back.

The bytes are those of xterm's control sequences, and of the kitty keyboard protocol with all keys reported.
"""

import codecs
import re
import time

from rich.cells import cell_len

from tests.terminal import Terminal

SIZE = (100, 32)
_MODIFIERS = {"": "", "shift": ";2", "ctrl": ";5"}
_BY_LETTER = {"up": "A", "down": "B", "right": "C", "left": "D", "end": "F", "home": "H"}
_BY_LETTER |= {"f1": "P", "f2": "Q", "f3": "R", "f4": "S"}
_BY_NUMBER = {"insert": 2, "pageup": 5, "pagedown": 6, "f5": 15, "f6": 17, "f7": 18, "f8": 19, "f9": 20}
_BY_NUMBER |= {"f10": 21, "f11": 23, "f12": 24}
_CHARACTERS = {"enter": "\r", "tab": "\t", "escape": "\x1b", "space": " ", "question_mark": "?"}
_CONTROL_OR_CHARACTER = re.compile(r"\x1b\[([0-?]*)[ -/]*([@-~])|\x1b\].*?\a|([^\x1b])", re.DOTALL)


def bytes_of(key, *, kitty):
    """Give what a terminal sends for a key, such as "shift+f1"."""
    modifier_name, _plus, name = key.rpartition("+")
    modifier = _MODIFIERS[modifier_name]
    if kitty and name == "f3":
        return f"\x1b[13{modifier}~"
    if name in _BY_NUMBER:
        return f"\x1b[{_BY_NUMBER[name]}{modifier}~"
    if name in _BY_LETTER:
        if modifier:
            return f"\x1b[1{modifier}{_BY_LETTER[name]}"
        return ("\x1bO" if name.startswith("f") and not kitty else "\x1b[") + _BY_LETTER[name]
    character = _CHARACTERS.get(name, name)
    if not kitty:
        return character
    if character == "?":
        return "\x1b[47;2;63u"
    if character.isupper():
        return f"\x1b[{ord(character.lower())};2;{ord(character)}u"
    return f"\x1b[{ord(character)};;{ord(character)}u" if character >= " " else f"\x1b[{ord(character)}u"


class Console(Terminal):
    """A terminal that keeps what is on its screen."""

    def __init__(self, command, *, kitty):
        super().__init__(command, SIZE)
        self.kitty = kitty
        self.asked_for_kitty = False
        self._cells = [[" "] * SIZE[0] for _row in range(SIZE[1])]
        self._row = self._column = 0
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._unread = ""

    @property
    def text(self):
        return "\n".join("".join(row).rstrip() for row in self._cells)

    def press(self, key):
        self.type(bytes_of(key, kitty=self.kitty))

    def until(self, condition, what, wait_s=30):
        """Keep the screen up to date until a condition holds."""
        deadline = time.monotonic() + wait_s
        while (data := self._read(0)) or not condition():
            assert time.monotonic() < deadline, f"{what}, on this screen:\n{self.text}"
            self._draw(data or self._read(0.05))

    def shows(self, text):
        self.until(lambda: text in self.text, f"{text!r} did not come")

    def loses(self, text):
        self.until(lambda: text not in self.text, f"{text!r} did not go")

    def _draw(self, data):
        """Follow the program's output, of which only text and moves of the cursor matter."""
        self._unread += self._decoder.decode(data)
        position = 0
        while match := _CONTROL_OR_CHARACTER.match(self._unread, position):
            position = match.end()
            parameters, command, character = match.groups()
            if command == "H":
                row, _semicolon, column = parameters.partition(";")
                self._row, self._column = int(row or 1) - 1, int(column or 1) - 1
            elif command == "u" and parameters.startswith(">"):
                self.asked_for_kitty = True
            elif character:
                self._put(character)
        self._unread = self._unread[position:]

    def _put(self, character):
        if character == "\r":
            self._column = 0
        elif character == "\n":
            self._row += 1
        elif character >= " " and self._row < SIZE[1]:
            width = 1 if character.isascii() else cell_len(character)
            self._cells[self._row][self._column : self._column + width] = [character, ""][:width]
            self._column += width
