"""fieldlog peg"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fieldlog.cli.level_options import connection_of, level_options
from fieldlog.cli.options import json_option, lang_option, print_json, profile_option
from fieldlog.core.profile import Profile
from fieldlog.i18n import _

if TYPE_CHECKING:
    from fieldlog.field.peg import PegSession


@click.command(help=_("The peg test, live or typed. Its C goes into the day's runs of the job."))
@click.option("--job", "folder", required=True, type=click.Path(path_type=Path), metavar="DIR", help=_("Job"))
@level_options
@click.option("--observer", default="", metavar="NAME", help=_("Observer"))
@click.option("--reversible", is_flag=True, help=_("Reversible compensator?"))
@click.option("--plain", is_flag=True, help=_("Lines of text instead of the full screen."))
@json_option
@profile_option
@lang_option
def command(
    folder: Path, observer: str, reversible: bool, plain: bool, as_json: bool, profile: Profile, **flags: Any
) -> None:
    from fieldlog.cli.plain import say
    from fieldlog.core.peg import PegOpened
    from fieldlog.field.job import Job
    from fieldlog.field.peg import PegSession, verdict_lines

    connection = connection_of(flags["level"] or "manual", flags)
    with Job.open(folder) as job:
        session = PegSession(job, profile, PegOpened({"observer": observer}, reversible), connection)
        try:
            if plain or as_json:
                _plain(session, as_json)
            else:
                from fieldlog.tui.app import show
                from fieldlog.tui.peg import PegScreen

                show(PegScreen(session))
        finally:
            session.meter.close()
    if result := session.result:
        if as_json:
            print_json({"event": "peg", "c_mm_per_m": float(result.c_mm_per_m), "ok": result.passed})
        else:
            say(verdict_lines(result)[0], as_json)
        sys.exit(int(not result.passed))


def _plain(session: "PegSession", as_json: bool) -> None:
    from fieldlog.cli.inbox import QUIT, Inbox
    from fieldlog.cli.plain import say
    from fieldlog.field.narration import Line

    inbox = Inbox()
    session.meter.open(inbox.put, session.job.transcript())
    inbox.read_lines()
    lines: list[Line] = []
    shown = None
    while not session.result:
        if not session.meter.busy and (lines or shown != len(session.readings)):
            shown = len(session.readings)
            lines.append(
                Line("info", f"{session.place()} {session.aim()} (m | m 1.41337 19.98 | redo | quit)")
            )
        for line in lines:
            say(line, as_json)
        item, lines = inbox.next(busy=session.meter.busy), []
        if not isinstance(item, str):
            lines = session.handle(item)
        elif (text := item.strip()) == QUIT:
            return
        elif text:
            lines = session.redo() if text == "redo" else session.enter(text.removeprefix("m"))
