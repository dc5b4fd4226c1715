"""The menu of lessons."""

from functools import partial

from fieldlog.i18n import N_, _
from fieldlog.job.answers import AnswerReader
from fieldlog.job.settings import Settings
from fieldlog.practice.lessons import in_language, lesson_files, load_lesson
from fieldlog.tui.form import Field, Form
from fieldlog.tui.menu import Item, Menu


class Lessons(Menu):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.heading = _("Lessons")

    def items(self) -> list[Item]:
        return [
            (f"{name:12}{in_language(load_lesson(name).title)}", partial(self._form, name))
            for name in lesson_files()
        ]

    def _form(self, name: str) -> Form:
        def begin(answers: dict[str, str]) -> None:
            exam = ["--exam"] * bool(AnswerReader(answers, {"exam": N_("Exam")}).switch("exam"))
            self.app.exit(["train", f"--trainee={answers['trainee']}", *exam, "--", name])

        lesson, exam_hint = load_lesson(name), _("No prompts, and no verdicts until the end.")
        fields = (
            Field("trainee", _("Trainee"), "", self.settings.crew, lambda _value: in_language(lesson.brief)),
            Field("exam", _("Exam"), _("no"), (_("yes"), _("no")), lambda _value: exam_hint),
        )
        return Form(in_language(lesson.title), fields, begin)
