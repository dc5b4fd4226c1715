"""Paths as users give them."""

import glob
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path


def expand(patterns: Iterable[str | PathLike[str]]) -> Iterator[Path]:
    """Wildcards are expanded here, since the Windows shell does not."""
    for path in map(Path, patterns):
        matches = [] if path.exists() else glob.glob(str(path), recursive=True)  # noqa: PTH207
        yield from sorted(map(Path, matches)) or [path]
