"""fieldlog record"""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import click
from click.core import ParameterSource

from fieldlog.cli.level_options import LINK_FLAGS, connection_of, level_options
from fieldlog.cli.options import json_option, lang_option, profile_option
from fieldlog.core.profile import Profile
from fieldlog.core.values import half_width
from fieldlog.errors import FieldlogError
from fieldlog.i18n import _

if TYPE_CHECKING:
    from fieldlog.field.session import Session

_FLAGS = {"start": "from", "end": "to"}


@click.command(help=_("Level one run, with the rules enforced at each station, and write its 701 file."))
@click.option("--job", type=click.Path(path_type=Path), metavar="DIR", help=_("The job; created if need be."))
@level_options
@click.option("--section", metavar="NAME", help=_("The run's name, such as 16202611A."))
@click.option("--from", "start", metavar="MARK", help=_("The starting mark."))
@click.option("--to", "end", metavar="MARK", help=_("The closing mark."))
@click.option("--observer", metavar="NAME", help=_("Observer"))
@click.option("--recorder", metavar="NAME", help=_("Recorder"))
@click.option("--staff-a", metavar="SERIAL", help=_("The staff on the starting mark."))
@click.option("--staff-b", metavar="SERIAL", help=_("The other staff."))
@click.option("--collimation", metavar="MM_PER_M", help=_("C from the day's peg test."))
@click.option("--cloud", metavar="0-2", help=_("Cloud cover."))
@click.option("--wind", metavar="0-5", help=_("Wind force."))
@click.option("--shots", metavar="N", help=_("Shots that one command takes; 3 by default."))
@click.option("--line-program", is_flag=True, help=_("The Leica runs its own line program: its labels bind."))
@click.option("--method", metavar="aBFFB|BFFB|BF", help=_("Reading order; the profile's first by default."))
@click.option("--model", metavar="NAME", help=_("The model of a level that is read by eye."))
@click.option("--encoding", metavar="cp950|utf-8", help=_("The 701 file's encoding; cp950 by default."))
@click.option("--extension", metavar=".701", help=_("The 701 file's extension."))
@click.option("--newline", metavar="crlf|lf", help=_("The 701 file's line ends; crlf by default."))
@click.option("--plain", is_flag=True, help=_("Lines of text instead of the full screen."))
@json_option
@profile_option
@lang_option
@click.pass_context
def command(
    context: click.Context, /, job: Path | None, plain: bool, as_json: bool, profile: Profile, **flags: Any
) -> None:
    from fieldlog.field.answers import QUESTIONS, build_setup, check_resume, missing, todays_collimation
    from fieldlog.field.job import Job, is_job
    from fieldlog.field.opening import open_run
    from fieldlog.field.session import Session

    answers = {key: str(flags[key]) for key in QUESTIONS if flags.get(key)}
    chosen = None if context.get_parameter_source("profile") is ParameterSource.DEFAULT else profile
    with ExitStack() as stack:
        opened = stack.enter_context(Job.open(job)) if job and is_job(job) else None
        run = opened.find(half_width(answers.get("section", ""))) if opened else None
        if opened and run and run.status == "open":
            check_resume(run.setup, answers, chosen)
            connection = connection_of(answers.get("level", run.setup.level), flags)
            _observe(Session(opened, run.id, connection), plain, as_json)
        answers = (todays_collimation(opened, profile) if opened else {}) | answers
        absent = [*([] if job else ["job"]), *missing(answers), *_missing_port(flags)]
        if absent and (plain or as_json):
            names = ", ".join("--" + _FLAGS.get(key, key).replace("_", "-") for key in absent)
            raise FieldlogError(_("A new run needs these too: {flags}").format(flags=names))
        if absent:
            from fieldlog.cli.home import open_home

            stack.close()
            open_home(
                answers,
                {key: flags[key] for key in LINK_FLAGS} | {"timeout_s": flags["timeout"]},
                chosen,
                job,
            )
            return
        assert job
        setup, connection = build_setup(answers, profile), connection_of(answers["level"], flags)
        opened = opened or stack.enter_context(Job.open(job))
        with _refusals_said(as_json):
            run_id = open_run(opened, setup)
        _observe(Session(opened, run_id, connection), plain, as_json)


def _missing_port(flags: dict[str, Any]) -> list[str]:
    from fieldlog.field.meter import TYPED_LEVELS
    from fieldlog.field.ports import remembered

    level = flags["level"]
    return [] if flags["port"] or level in TYPED_LEVELS or (level and remembered(level)) else ["port"]


@contextmanager
def _refusals_said(as_json: bool) -> Iterator[None]:
    from fieldlog.cli.plain import say
    from fieldlog.field.narration import finding_line
    from fieldlog.field.opening import RunRefused

    try:
        yield
    except RunRefused as refusal:
        for finding in refusal.findings:
            say(finding_line(finding), as_json)
        sys.exit(1)


def _observe(session: "Session", plain: bool, as_json: bool) -> NoReturn:
    if plain or as_json:
        from fieldlog.cli.plain import PlainSession

        sys.exit(PlainSession(session, as_json).run())
    from fieldlog.field.narration import parting_lines
    from fieldlog.tui.app import observe

    observe(session)
    for line in parting_lines(session):
        click.echo(line.text)
    sys.exit(int(session.failed))
