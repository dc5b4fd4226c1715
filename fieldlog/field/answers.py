"""From what a user says of a run, as text from flags or a form, to its setup."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

from fieldlog.core.details import DETAILS
from fieldlog.core.events import RunSetup
from fieldlog.core.model import FileStyle, Header
from fieldlog.core.profile import Profile
from fieldlog.core.values import fixed, half_width, to_units, typed_number
from fieldlog.errors import FieldlogError
from fieldlog.field.job import Job
from fieldlog.field.meter import LEVEL_KINDS
from fieldlog.formats.write701 import check_field
from fieldlog.i18n import N_, _

Answers = Mapping[str, str]
QUESTIONS = {
    "section": N_("Section"),
    "start": N_("From"),
    "end": N_("To"),
    "observer": N_("Observer"),
    "recorder": N_("Recorder"),
    "staff_a": N_("Staff A"),
    "staff_b": N_("Staff B"),
    "collimation": N_("C, mm/m"),
    "cloud": N_("Cloud"),
    "wind": N_("Wind"),
    "level": N_("Level"),
    "model": N_("Model"),
    "shots": N_("Shots"),
    "method": N_("Method"),
    "line_program": N_("Line program"),
    "expansion": N_("Expansion, ppm/°C"),
    "scale": N_("Scale, mm/m"),
    "encoding": N_("Encoding"),
    "extension": N_("Extension"),
    "newline": N_("Line ends"),
}
REQUIRED = (
    "level",
    "section",
    "start",
    "end",
    "observer",
    "staff_a",
    "staff_b",
    "collimation",
    "cloud",
    "wind",
)
_NEWLINES = {"crlf": "\r\n", "lf": "\n"}


class BadAnswer(FieldlogError):
    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def missing(answers: Answers) -> list[str]:
    return [key for key in REQUIRED if not answers.get(key, "").strip()]


def todays_collimation(job: Job, profile: Profile) -> dict[str, str]:
    """The answer that the job's last peg test gives, while it is fresh. A failed one then stops the run."""
    peg = job.last_peg_test()
    if peg is None or job.clock() - peg.at > timedelta(hours=profile.peg_test_hours or 24):
        return {}
    return {"collimation": fixed(peg.event.c_um_per_m, 3)}


class AnswerReader:
    def __init__(self, answers: Answers) -> None:
        self._answers = answers

    def bad(self, key: str, cause: object) -> BadAnswer:
        return BadAnswer(key, _("{label}: {cause}").format(label=_(QUESTIONS[key]), cause=cause))

    def require(self, keys: tuple[str, ...]) -> None:
        for key in keys:
            if not self.plain(key):
                raise self.bad(key, _("it is missing."))

    def staff_coefficients(self) -> tuple[Decimal | None, Decimal | None]:
        return self.number("expansion", 0, 30), self.number("scale", -1, 1)

    def plain(self, key: str) -> str:
        return half_width(self._answers.get(key, ""))

    def field(self, key: str, encoding: str, *, is_name: bool = False) -> str:
        """A person's name is kept as typed; a code loses its full-width forms."""
        value = self._answers.get(key, "").strip() if is_name else self.plain(key)
        try:
            check_field(_(QUESTIONS[key]), value, encoding)
        except FieldlogError as error:
            raise BadAnswer(key, str(error)) from None
        return value

    def number(self, key: str, low: int, high: int) -> Decimal | None:
        if not self.plain(key):
            return None
        try:
            value = typed_number(self.plain(key))
        except FieldlogError as error:
            raise self.bad(key, error) from None
        if not low <= value <= high:
            raise self.bad(key, _("it must lie from {low} to {high}.").format(low=low, high=high))
        return value

    def whole(self, key: str, low: int, high: int) -> int | None:
        value = self.number(key, low, high)
        if value is not None and value % 1:
            raise self.bad(key, _("it must be a whole number."))
        return None if value is None else int(value)

    def choice(self, key: str, choices: tuple[str, ...]) -> int:
        """The index of the answer; the first choice is the default."""
        folded = [choice.lower() for choice in choices]
        if (value := self.plain(key).lower() or folded[0]) not in folded:
            raise self.bad(key, _("it must be one of: {known}.").format(known=", ".join(choices)))
        return folded.index(value)


def build_style(answers: Answers) -> FileStyle:
    read = AnswerReader(answers)
    extension = "." + (read.plain("extension") or "701").removeprefix(".")
    if not (extension[1:].isascii() and extension[1:].isalnum()):
        raise read.bad("extension", _("it must be letters and digits."))
    encodings, newlines = ("cp950", "utf-8"), tuple(_NEWLINES)
    newline = _NEWLINES[newlines[read.choice("newline", newlines)]]
    return FileStyle(extension, encodings[read.choice("encoding", encodings)], newline)


def build_setup(answers: Answers, profile: Profile) -> RunSetup:
    """Raises BadAnswer, which names the question."""
    read = AnswerReader(answers)
    read.require(REQUIRED)
    style = build_style(answers)
    level, encoding = LEVEL_KINDS[read.choice("level", LEVEL_KINDS)], style.encoding
    header = Header(
        name=read.field("section", encoding),
        start=read.field("start", encoding),
        end=read.field("end", encoding),
        observer=read.field("observer", encoding, is_name=True),
        recorder=read.field("recorder", encoding, is_name=True),
        staff_a=read.field("staff_a", encoding),
        staff_b=read.field("staff_b", encoding),
        collimation_um_per_m=to_units(read.number("collimation", -9, 9) or Decimal(), 1000),
        cloud=read.whole("cloud", 0, 2),
        wind=read.whole("wind", 0, 5),
        model=read.field("model", encoding) or level.upper(),
    )
    if header.staff_a == header.staff_b:
        raise read.bad("staff_b", _("the two staffs need different serial numbers."))
    expansion_ppm, scale_mm_per_m = read.staff_coefficients()
    return RunSetup(
        header,
        profile,
        level,
        method=profile.methods[read.choice("method", profile.methods)],
        shots=read.whole("shots", 1, 99) or max(3, profile.shots or 0),
        line_program=bool(read.plain("line_program")),
        style=style,
        expansion_ppm=expansion_ppm,
        scale_mm_per_m=scale_mm_per_m,
        details={key: text for key in DETAILS if (text := answers.get(key, "").strip())},
    )


def answers_of(setup: RunSetup) -> dict[str, str]:
    """The answers that would build this setup again."""
    header, style = setup.header, setup.style
    values = {
        "section": header.name,
        "start": header.start,
        "end": header.end,
        "model": header.model,
        "observer": header.observer,
        "recorder": header.recorder,
        "staff_a": header.staff_a,
        "staff_b": header.staff_b,
        "cloud": header.cloud,
        "wind": header.wind,
        "level": setup.level,
        "shots": setup.shots,
        "method": setup.method,
        "encoding": style.encoding,
        "extension": style.extension,
        "expansion": setup.expansion_ppm,
        "scale": setup.scale_mm_per_m,
        "collimation": fixed(header.collimation_um_per_m or 0, 3),
        "line_program": "yes" if setup.line_program else "",
        "newline": "lf" if style.newline == "\n" else "crlf",
    }
    return {key: "" if value is None else str(value) for key, value in values.items()} | setup.details


def check_resume(setup: RunSetup, answers: Answers, profile: Profile | None) -> None:
    """An open run is resumed as it began. Only the link may differ, so a dead cable stops nothing."""
    before = answers_of(setup)
    now = build_setup({**before, **answers, "section": setup.header.name}, setup.profile)
    after = answers_of(now if now.optical != setup.optical else replace(now, level=setup.level))
    changed = [(_(QUESTIONS[key]), before[key]) for key in QUESTIONS if before[key] != after[key]]
    if profile and profile.name != setup.profile.name:
        changed.append((_("Profile"), setup.profile.name))
    if changed:
        text = _("{name} is open in this job with other values ({values}). Give those, or abandon it.")
        values = "; ".join(f"{label} = {value or '-'}" for label, value in changed)
        raise FieldlogError(text.format(name=setup.header.name, values=values))
