"""A job's append-only SQLite file."""
