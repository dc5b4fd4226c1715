"""The one kind of failure that a user is meant to see."""


class FieldlogError(Exception):
    """Something the user can put right. Its text is translated and names the cause."""
