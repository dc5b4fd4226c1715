"""Files in and out: 701, instrument downloads, tables and profiles."""
