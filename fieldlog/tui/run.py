"""The screen of a run."""

from datetime import timedelta
from typing import ClassVar

from rich.text import Text

from fieldlog.core import collimation, temperatures
from fieldlog.core.procedure import QUIT, Command
from fieldlog.core.reading import shot_count
from fieldlog.core.run import RunProcedure, own_faults
from fieldlog.core.state import RunState
from fieldlog.core.values import fixed
from fieldlog.i18n import N_, _
from fieldlog.job.narration import Line, finding_line
from fieldlog.live import prompts
from fieldlog.live.engine import Engine
from fieldlog.live.run import RunWork
from fieldlog.tui import board
from fieldlog.tui.dialogs import Page, help_text
from fieldlog.tui.live import Asking, LiveScreen

_FIXED_ROWS = 19
_OFFERED_FOR = timedelta(minutes=30)
TYPING = Command("typing", ("t", "f7"), N_("Type the readings, or go back to the link"))
REVIEW = Command(
    "review", ("x", "shift+f6"), N_("Review the stations; correct what was typed"), footer=N_("correct")
)


class RunScreen(LiveScreen[RunState]):
    KEYS: ClassVar[tuple[Command, ...]] = (*RunProcedure.commands[:-1], TYPING, REVIEW, QUIT)

    def __init__(self, engine: Engine[RunState], work: RunWork) -> None:
        super().__init__(engine)
        self.work, self._typing = work, engine.instrument.connection is None

    @property
    def observing(self) -> bool:
        """A reading or the temperatures are due."""
        return not self.engine.done

    def do_typing(self) -> None:
        self._typing = not self._typing or self.engine.instrument.connection is None
        self.draw()

    def do_review(self) -> None:
        from fieldlog.tui.review import ReviewScreen

        if self.work.stream is not None:
            self.app.push_screen(ReviewScreen(self.engine.job, self.work.stream, self._amended))

    def _amended(self) -> None:
        self.engine.reload()
        self.said = (
            self.parting([]) if self.engine.done else [*map(finding_line, own_faults(self.engine.state))]
        )
        self.draw()

    def do_help(self) -> None:
        self.app.push_screen(Page(help_text(self.KEYS, self.engine.state.profile)))

    def lasting(self, line: Line) -> bool:
        """A warning outlasts the readings that follow it, up to the end of the next station."""
        finding, state = line.finding, self.engine.state
        if finding is None or line.tone != "warning" or not finding.station or state.ending:
            return False
        flagged = finding.rule in state.flagged.get(finding.station, ()) or finding.rule == "line-program"
        return flagged and finding.station >= state.number - 1

    def heading(self) -> Text:
        return board.heading(self.engine.state)

    def look(self) -> tuple[str, str, str]:
        state = self.engine.state
        if state.status in ("abandoned", "voided"):
            return "failed", _("RUN VOIDED") if state.voided else _("RUN ABANDONED"), self.onward()
        if state.ending:
            failed = self.engine.failed
            return (
                "failed" if failed else "done",
                _("THE SECTION FAILS") if failed else _("RUN CLOSED"),
                self.onward(),
            )
        if state.stop and state.stop.other_level and not self._typing:
            return "failed", _("ANOTHER LEVEL IS CONNECTED"), _("O accepts it")
        if self._barred():
            return (
                "failed",
                _("STOPPED: THE LEVEL NEEDS A PEG TEST"),
                "" if state.stop else _("or press C to type C"),
            )
        if state.due is None:
            by_key = self.engine.instrument.connection and not self._typing
            return (
                "air",
                prompts.aim(state),
                _("or go on with the level's key") if by_key else _("Enter accepts them"),
            )
        detail = _("reading {number} of {count}").format(
            number=len(state.readings) + 1, count=len(state.order)
        )
        held = _("shot {number} of {count}").format(
            number=shot_count(state.held) + 1, count=state.profile.shots
        )
        how = (
            _("press the level's key")
            if state.line.status == "on" or (self.work.line_program and not state.begun)
            else ""
            if self._typing
            else _("press Space")
        )
        how = self.measuring() or (held if state.held else how)
        return *board.aim(state), f"{detail} · {how}" if how else detail

    def _barred(self) -> Line | None:
        """Until the link's first try is over, the level may yet bring its peg test."""
        instrument, state = self.engine.instrument, self.engine.state
        waiting = instrument.connection and instrument.linked is None
        why = None if waiting or (state.stop and state.stop.other_level) else collimation.obstacle(state)
        return finding_line(why) if why else None

    def panels(self) -> dict[str, Text]:
        state, width, done = self.engine.state, self.app.size.width - 2, self.engine.state.stations_read
        count = (
            _("{done} done: odd, cannot close yet")
            if done % 2 and state.profile.even_stations
            else _("{done} done")
        )
        progress = f"{count.format(done=done)} · {state.length_cm / 100:.0f} m"
        if (remaining_m := self.work.remaining_m(state)) and not state.ending:
            progress += " · " + _("{metres} m to go").format(metres=round(remaining_m))
        station = (
            _("Station {station}").format(station=state.number) + " · " + " ".join(s[0] for s in state.order)
        )
        panels = {
            "progress": board.spread(Text(station * self.observing, "bold"), Text(progress), width),
            "history": board.history(state, max(1, self.app.size.height - _FIXED_ROWS), width),
        }
        return panels | (
            {"readings": board.readings(state), "limits": board.limits(state)} if self.observing else {}
        )

    def hints(self) -> list[Line]:
        state, barred = self.engine.state, self._barred()
        if not self.observing:
            return []
        if barred:
            return [barred] * (barred not in self.said)
        quiet = all(line.tone in ("ok", "info") for line in self.said)
        owing = (
            ""
            if any(line.finding and line.finding.rule == "temperatures" for line in self.said)
            else prompts.owing(state)
        )
        hints = [Line("info", f"{owing} {_('W enters them.')}" if self._typing else owing)] * bool(owing)
        return hints + [Line("info", text) for text in self.work.guidance(state) if quiet]

    def asking(self) -> Asking | None:
        state = self.engine.state
        if self.observing and state.due and self._typing:
            return Asking("m", (self.engine.prompt, len(state.held)), prompts.what_to_type(state))
        if state.due and not prompts.owing(state):
            return None
        offered, age = ("", "") if state.owed else self.offer()
        return Asking("t", temperatures.next_station(state), prompts.which_temperatures(state) + age, offered)

    def offer(self) -> tuple[str, str]:
        """The last temperatures while they are fresh, and their age."""
        last = self.engine.state.last_air
        if last is None or last.air_dc is None:
            return "", ""
        age = abs(self.engine.job.clock().replace(tzinfo=None) - last.at.replace(tzinfo=None))
        if age > _OFFERED_FOR:
            return "", ""
        text = _("(last: {minutes} min ago)").format(minutes=age // timedelta(minutes=1))
        return " ".join(fixed(each, 1) for each in last.air_dc), f" {text}"
