"""Lessons, which are seeded TOML files, and the trainees' scores."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from fieldlog.errors import FieldlogError
from fieldlog.formats.toml import read_toml
from fieldlog.i18n import _, language
from fieldlog.journal.store import Entry, Journal
from fieldlog.places import settings_folder
from sim.site import Hazard
from sim.world import Scenario

_BUILT_IN = Path(__file__).parent.parent / "lessons"
Words = dict[Literal["en", "zh-TW"], str]


class Lesson(msgspec.Struct, forbid_unknown_fields=True):
    format: Literal[1] = 1
    title: Words = {}
    brief: Words = {}
    kind: Literal["run", "peg", "blunder"] = "run"
    hazard: Hazard = "none"
    seed: int = 1
    length_m: Annotated[float, Meta(ge=40, le=25_000)] = 100
    slope_percent: Annotated[float, Meta(ge=-15, le=15)] = 0
    relief_m: Annotated[float, Meta(ge=0, le=5)] = 0.5
    collimation_mm_per_m: Annotated[float, Meta(ge=-0.05, le=0.05)] = -0.018

    def scenario(self) -> Scenario:
        return Scenario(
            self.seed,
            self.length_m,
            collimation_mm_per_m=self.collimation_mm_per_m,
            relief_m=self.relief_m,
            slope=self.slope_percent / 100,
        )


def in_language(words: Words) -> str:
    return next((text for name, text in words.items() if name == language()), next(iter(words.values()), ""))


def lesson_files() -> dict[str, Path]:
    """The built-in ones, then those in the settings folder's `lessons`."""
    folders = (_BUILT_IN, settings_folder() / "lessons")
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.toml"))}


def load_lesson(name: str) -> Lesson:
    path = lesson_files().get(name, Path(name))
    if not path.is_file():
        raise FieldlogError(
            _("There is no such lesson. Give a TOML file or one of: {known}.").format(
                known=", ".join(lesson_files())
            )
        )
    return read_toml(path, Lesson)


class Scored(msgspec.Struct):
    """A journal event."""

    trainee: str
    lesson: str
    exam: bool
    score: int
    mistakes: list[str]


def _scores() -> Journal:
    settings_folder().mkdir(parents=True, exist_ok=True)
    return Journal(settings_folder() / "scores.sqlite")


def keep_score(scored: Scored, at: datetime) -> None:
    journal = _scores()
    try:
        journal.start("score", scored.trainee, [scored], at)
    finally:
        journal.close()


def scores() -> list[Entry[Scored]]:
    journal = _scores()
    try:
        return journal.find("score", Scored)
    finally:
        journal.close()
