"""fieldlog train"""

import tempfile
from contextlib import closing
from pathlib import Path

import click

from fieldlog.cli.options import lang_option
from fieldlog.i18n import _


@click.command(help=_("Practise on the simulator. With no LESSON, lists the lessons."))
@click.argument("name", required=False, metavar="[LESSON]")
@click.option("--trainee", default="", metavar="NAME", help=_("Whose score this is."))
@click.option("--exam", is_flag=True, help=_("No prompts, and no verdicts until the end."))
@click.option("--scores", type=click.Path(path_type=Path), metavar="FILE", help=_("Write all scores as CSV."))
@lang_option
def command(name: str | None, trainee: str, exam: bool, scores: Path | None) -> None:
    from fieldlog.formats.tables import write_csv
    from fieldlog.job.job import Job
    from fieldlog.practice import lessons, training

    if scores:
        kept = [(f"{entry.at:%Y-%m-%d %H:%M}", entry.event) for entry in lessons.scores()]
        rows = [
            (at, each.trainee, each.lesson, int(each.exam), each.score, " ".join(each.mistakes))
            for at, each in kept
        ]
        write_csv(scores, ("time", "trainee", "lesson", "exam", "score", "mistakes"), rows)
        click.echo(scores)
        return
    if name is None:
        for each in lessons.lesson_files():
            click.echo(f"fieldlog train {each:12}{lessons.in_language(lessons.load_lesson(each).title)}")
        return
    from fieldlog.tui.app import show
    from fieldlog.tui.training import lesson_screen

    lesson = lessons.load_lesson(name)
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        Job.open(Path(folder)) as job,
        closing(training.begin(lesson, job)) as work,
    ):
        show(lesson_screen(work, exam=exam))
        click.echo("\n".join(work.debrief()))
        rules = [mistake.finding.rule for mistake in work.mistakes]
        lessons.keep_score(lessons.Scored(trainee, Path(name).stem, exam, work.score, rules), job.clock())
