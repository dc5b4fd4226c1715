"""How far each trainee has come, for the menu and the class sheet."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from fieldlog.i18n import _
from fieldlog.journal.store import Entry
from fieldlog.practice.course.mistakes import KINDS
from fieldlog.practice.course.training import PASS_MARK
from fieldlog.practice.lessons import Scored


class Best(NamedTuple):
    guided: int | None
    exam: int | None

    @property
    def passed(self) -> bool:
        return max(self.guided or 0, self.exam or 0) >= PASS_MARK

    def text(self) -> str:
        return " / ".join("-" if each is None else str(each) for each in self) if self != (None, None) else ""


class Progress:
    def __init__(self, entries: Sequence[Entry[Scored]], titles: dict[str, str]) -> None:
        self.entries, self.titles = entries, titles
        self._scores: dict[tuple[str, str, bool], int] = {}
        for each in (entry.event for entry in entries):
            key = (each.trainee, each.lesson, each.exam)
            self._scores[key] = max(each.score, self._scores.get(key, 0))
        self.trainees = list(dict.fromkeys(entry.event.trainee for entry in reversed(entries)))
        """The latest comes first."""

    def best(self, trainee: str, lesson: str) -> Best:
        return Best(self._scores.get((trainee, lesson, False)), self._scores.get((trainee, lesson, True)))

    def passed(self, trainee: str) -> int:
        return sum(self.best(trainee, each).passed for each in self.titles)

    def next_lesson(self, trainee: str, after: str = "", *, exam: bool = False) -> str | None:
        """The first that is not passed, from the lesson `after` on and round to the start."""
        names = list(self.titles)
        start = names.index(after) if after in names else 0
        bests = ((each, self.best(trainee, each)) for each in names[start:] + names[:start])
        return next(
            (name for name, best in bests if not (Best(None, best.exam) if exam else best).passed), None
        )

    def tables(self) -> list[tuple[str, list[str], list[list[object]]]]:
        """The class sheet's: heading, columns and rows."""
        names = list(dict.fromkeys((*self.titles, *(entry.event.lesson for entry in self.entries))))
        trainees, tables = sorted(self.trainees), []
        # So many columns fit across a page.
        for some in (trainees[first : first + 6] for first in range(0, max(1, len(trainees)), 6)):
            rows: list[list[object]] = [
                [f"{name}  {self.titles.get(name, '')}", *(self.best(each, name).text() for each in some)]
                for name in names
            ]
            rows.append(
                [_("Lessons passed"), *(f"{self.passed(each)} / {len(self.titles)}" for each in some)]
            )
            tables.append((_("Best scores: guided / exam"), [_("Lesson"), *map(shown, some)], rows))
        made = [(rule, entry.event.trainee) for entry in self.entries for rule in entry.event.mistakes]
        common: list[list[object]] = [
            [
                _(KINDS[rule].what) if rule in KINDS else rule,
                times,
                ", ".join(sorted({shown(trainee) for each, trainee in made if each == rule})),
            ]
            for rule, times in Counter(rule for rule, _trainee in made).most_common()
        ]
        exams: list[list[object]] = [
            [shown(each.trainee), each.lesson, f"{at:%Y-%m-%d %H:%M}", each.seed, each.score]
            for at, each in sorted(
                ((one.at, one.event) for one in self.entries), key=lambda pair: pair[1].trainee
            )
            if each.exam
        ]
        tables.append((_("Mistakes to go over"), [_("Mistake"), _("Times"), _("Trainees")], common))
        tables.append((_("Exams"), [_("Trainee"), _("Lesson"), _("time"), _("Seed"), _("Score")], exams))
        return [each for each in tables if each[2]]


def shown(trainee: str) -> str:
    return trainee or _("(no name)")
