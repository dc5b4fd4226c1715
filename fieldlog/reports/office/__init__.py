"""The results of the office chain: as text, as tables, and as the report of §702.3."""
