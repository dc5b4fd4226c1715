"""A session as lines of text or JSON, for screen readers, poor terminals and scripts."""

from collections.abc import Sequence

import click

from drivers.events import Measured, Repeated
from fieldlog.cli.inbox import QUIT, Inbox
from fieldlog.cli.options import print_json
from fieldlog.core import events as ev
from fieldlog.core.findings import Finding
from fieldlog.core.reading import shot_count
from fieldlog.core.values import half_width
from fieldlog.field import narration
from fieldlog.field.narration import Line
from fieldlog.field.opening import next_letter
from fieldlog.field.outcomes import Rejected
from fieldlog.field.session import Outcome, Session
from fieldlog.i18n import _


def say(line: Line, as_json: bool) -> None:
    if not as_json:
        click.echo(f"{line.label}: {line.text}" if line.label else line.text)
    elif line.tone in ("refused", "warning"):
        print_json(_finding_json(line.tone, line.text, line.finding))
    else:
        print_json({"event": "fault" if line.tone == "fault" else "info", "message": line.text})


def _finding_json(event: str, text: str, finding: Finding | None) -> dict[str, object]:
    if finding is None:
        return {"event": event, "rule": "input" if event == "refused" else "closure", "message": text}
    details = {
        "station": finding.station,
        "value": finding.value,
        "limit": finding.limit,
        "clause": finding.clause,
    }
    return {"event": event, "rule": finding.rule, "message": text, **details}


class PlainSession:
    def __init__(self, session: Session, as_json: bool) -> None:
        self._session, self._as_json = session, as_json
        self._inbox = Inbox()

    def run(self) -> int:
        """Until the run ends or the observer leaves. Gives the exit code."""
        session = self._session
        try:
            self._show(session.start(self._inbox.put))
            while session.meter.connection and session.meter.linked is None and not session.state.ending:
                event = self._inbox.next(busy=False)
                assert not isinstance(event, str)
                self._show(session.handle(event))
            self._inbox.read_lines()
            self._prompt()
            while not session.state.ending and self._step():
                pass
        except KeyboardInterrupt:
            pass
        finally:
            session.stop()
        return int(session.failed)

    def _step(self) -> bool:
        session = self._session
        was_busy = session.meter.busy
        item = self._inbox.next(busy=was_busy)
        if not isinstance(item, str):
            self._show(session.handle(item))
            answered = was_busy or isinstance(item, Measured | Repeated)
        else:
            word, _blank, rest = item.strip().replace("\u3000", " ").replace("\t", " ").partition(" ")
            if (word := half_width(word).lower()) in (QUIT, "q"):
                return False
            self._show(self._obey(word, rest.strip()))
            answered = True
        if answered and not session.meter.busy:
            self._prompt()
        return True

    def _obey(self, word: str, rest: str) -> Sequence[Outcome]:
        session = self._session
        bare = {
            "m": session.measure,
            "d": session.range,
            "redo": session.redo,
            "undo": session.undo,
            "end": session.end,
            "accept": session.accept_level,
        }
        with_text = {
            "m": session.type_reading,
            "t": session.temperatures,
            "note": session.note,
            "mark": session.mark,
            "plan": session.plan,
            "abandon": session.abandon,
        }
        if word in bare and not rest:
            return bare[word]()
        if word in with_text:
            return with_text[word](rest)
        known = _(
            "The commands are: m, m READING DISTANCE, t UPPER LOWER, d, redo, undo, end, "
            "note TEXT, mark NAME, plan METRES, abandon REASON, accept, quit."
        )
        return [Rejected(known)] if word else []

    def _show(self, outcomes: Sequence[Outcome]) -> None:
        for outcome in outcomes:
            if isinstance(outcome, ev.RunClosed):
                self._closed(outcome)
            elif self._as_json and (record := self._json(outcome)):
                print_json(record)
            else:
                for line in narration.lines_of(outcome):
                    say(line, self._as_json)

    def _json(self, outcome: Outcome) -> dict[str, object] | None:
        state = self._session.state
        match outcome:
            case ev.ReadingAccepted(station, sight, reading):
                return {
                    "event": "reading",
                    "station": station,
                    "sight": sight,
                    "reading_m": reading.reading_cmm / 100_000,
                    "distance_m": reading.distance_cm / 100 or None,
                    "sigma_mm": None if reading.sigma_cmm is None else reading.sigma_cmm / 100,
                    "typed": reading.typed,
                }
            case ev.StationAccepted(station, row):
                return {
                    "event": "station",
                    "station": station,
                    "dh_m": row.dh_m,
                    "imbalance_m": row.imbalance_cm / 100,
                    "cumulative_imbalance_m": state.cumulative_cm / 100,
                }
            case ev.ShotsHeld(station, sight):
                return {"event": "shot", "station": station, "sight": sight, "shots": shot_count(state.held)}
            case ev.RunAbandoned(reason):
                return {"event": "abandoned", "reason": reason}
        return None

    def _closed(self, closed: ev.RunClosed) -> None:
        session = self._session
        if not self._as_json:
            for line in narration.parting_lines(session):
                say(line, as_json=False)
            return
        for finding in closed.findings:
            say(narration.finding_line(finding), as_json=True)
        record = {"event": "closed", "file": str(session.file), "stations": closed.totals.stations}
        record |= {"dh_m": closed.totals.dh_m, "length_m": closed.totals.length_m}
        if closure := closed.closure:
            record |= {"misclosure_mm": closure.misclosure_mm, "limit_mm": closure.limit_mm, "ok": closure.ok}
            record["suspects"] = [{"run": each.run, "station": each.station} for each in closed.suspects]
            record["next_name"] = None if closure.ok else next_letter(session.job, session.state.header.name)
        print_json(record)

    def _prompt(self) -> None:
        session, state = self._session, self._session.state
        if state.ending:
            return
        advice = [] if state.started else narration.guidance(state, session.remaining_m(), session.partner)
        if self._as_json:
            record = {"event": "prompt", "station": state.number, "expect": state.due or "temperatures"}
            print_json({**record, "staff": state.due and state.staff(state.due), "advice": advice})
            return
        if state.due is None:
            how = f"t: {narration.what_to_type(state)}"
        else:
            how = f"{state.due}, m" + (
                "" if session.meter.connection else f": {narration.what_to_type(state)}"
            )
        prompt = _("Station {station}").format(station=state.number)
        click.echo("\n".join((*advice, f"{prompt}. {narration.aim(state)} ({how})")))
