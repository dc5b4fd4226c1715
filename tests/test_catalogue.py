from collections import defaultdict
from string import Formatter

from tests.catalogue import catalogue_entries, source_messages, stored_messages, untranslated


def test_every_message_has_its_chinese_text():
    assert untranslated() == []


def test_no_entry_outlives_its_message():
    used = source_messages() | stored_messages()
    assert [(name, message) for name, message, _text in catalogue_entries() if message not in used] == []


def test_a_message_has_one_chinese_text():
    texts = defaultdict(set)
    for _name, message, text in catalogue_entries():
        texts[message].add(text)
    assert {message: both for message, both in texts.items() if len(both) > 1} == {}


def test_chinese_texts_keep_their_placeholders():
    def placeholders(text):
        return {name for _text, name, _spec, _conversion in Formatter().parse(text) if name is not None}

    for _name, message, text in catalogue_entries():
        assert placeholders(text) == placeholders(message), message
