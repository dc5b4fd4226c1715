"""Compares the messages in the source with the Chinese catalogues.

`python -m tests.catalogue [PATH...]` prints PO entries for the messages under PATH that lack a text.
"""

import sys
from pathlib import Path

import polib
from babel.messages.extract import extract_from_file

ROOT = Path(__file__).parent.parent
KEYWORDS = {"_": None, "N_": None, "msg": None, "ngettext": (1, 2)}
METHODS = {".py": "python", ".j2": "jinja2.ext:babel_extract"}


def source_messages(paths=("fieldlog", "drivers", "sim")):
    """Each message (a pair where it has a plural), with a file that uses it."""
    found = {}
    for top in (ROOT / path for path in paths):
        for file in sorted(top.rglob("*")) if top.is_dir() else [top]:
            if file.suffix in METHODS:
                for _line, message, *_rest in extract_from_file(METHODS[file.suffix], file, KEYWORDS):
                    found.setdefault(message, file.relative_to(ROOT))
    return found


def catalogue_entries():
    """(catalogue name, message, Chinese text) for every entry."""
    return [
        (
            file.name,
            (entry.msgid, entry.msgid_plural) if entry.msgid_plural else entry.msgid,
            entry.msgstr or entry.msgstr_plural.get(0, ""),
        )
        for file in sorted((ROOT / "fieldlog/locale/zh_TW").glob("*.po"))
        for entry in polib.pofile(str(file), encoding="utf-8")
    ]


def untranslated(*paths):
    translated = {message for _name, message, text in catalogue_entries() if text}
    return [message for message in source_messages(*paths) if message not in translated]


if __name__ == "__main__":
    for message in untranslated(*([sys.argv[1:]] if sys.argv[1:] else [])):
        if isinstance(message, tuple):
            entry = polib.POEntry(msgid=message[0], msgid_plural=message[1], msgstr_plural={0: ""})
        else:
            entry = polib.POEntry(msgid=message)
        print(entry.__unicode__(wrapwidth=0))
