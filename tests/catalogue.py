"""Compares the messages in the source with the Chinese catalogues.

`python -m tests.catalogue` prints PO entries for the messages that lack a text.
"""

import ast
import re
from pathlib import Path

import polib

ROOT = Path(__file__).parent.parent


def source_messages():
    """Found in the syntax tree, which also shows the calls inside f-strings."""
    files = (file for package in ("fieldlog", "drivers", "sim") for file in (ROOT / package).rglob("*.py"))
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_bytes())))
    calls = (
        node
        for node in nodes
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("_", "N_", "msg")
    )
    pages = "".join(file.read_text("utf-8") for file in (ROOT / "fieldlog").rglob("*.j2"))
    in_pages = set(re.findall(r'\b_\(\s*"([^"]+)"', pages))
    return in_pages | {call.args[0].value for call in calls if isinstance(call.args[0], ast.Constant)}


def stored_messages():
    """A journal holds each message's English template, so those of released formats keep their Chinese."""
    files = (ROOT / "tests/fixtures").glob("messages-format-*.txt")
    return {line for file in files for line in file.read_text("utf-8").splitlines()}


def catalogue_entries():
    """(catalogue name, message, Chinese text) for every entry."""
    files = sorted((ROOT / "fieldlog/locale/zh_TW").glob("*.po"))
    return [
        (file.name, each.msgid, each.msgstr)
        for file in files
        for each in polib.pofile(file, encoding="utf-8")
    ]


def untranslated():
    return sorted(
        (source_messages() | stored_messages())
        - {message for _name, message, text in catalogue_entries() if text}
    )


if __name__ == "__main__":
    for message in untranslated():
        print(polib.POEntry(msgid=message).__unicode__(wrapwidth=0))
