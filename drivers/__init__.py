"""Bytes in, measurements out. Knows no levelling rule."""
