"""Paths as users give them."""

import glob
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path

# What a job, a day's zip and Windows put in a folder besides section files.
_NOT_SECTIONS = (
    ".sqlite",
    ".sqlite-journal",
    ".lock",
    ".log",
    ".part",
    ".toml",
    ".md",
    ".zip",
    ".html",
    ".pdf",
    "-stations.csv",
    "-as-staked.csv",
    ".replay",
    ".earlier",
    "sha256sums",
    "desktop.ini",
    "thumbs.db",
)


def expand(patterns: Iterable[str | PathLike[str]]) -> Iterator[Path]:
    """Wildcards are expanded here, since the Windows shell does not."""
    for path in map(Path, patterns):
        matches = [] if path.exists() else glob.glob(str(path), recursive=True)  # noqa: PTH207
        yield from sorted(map(Path, matches)) or [path]


def is_bystander(file: Path) -> bool:
    """Hidden, or known to hold no run."""
    name = file.name.lower()
    return name.startswith(".") or name.endswith(_NOT_SECTIONS) or ".sqlite.format-" in name


def data_files(pattern: str) -> list[Path]:
    """The files that a pattern names, and the data files in its folders."""
    files: list[Path] = []
    for path in expand([pattern]):
        inside = (each for each in sorted(path.rglob("*")) if not is_bystander(each))
        files += filter(Path.is_file, inside) if path.is_dir() else [path]
    return files
