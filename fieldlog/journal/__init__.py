"""A job's journal: the append-only SQLite file from which every screen and file is derived.

Start with `store`, which reads and writes events. `schema` has the tables and their migrations. `connection`
makes commits durable, and `mirror` keeps a copy up to date. `salvage` reads a damaged file, through
`pages` if SQLite refuses it.
"""
