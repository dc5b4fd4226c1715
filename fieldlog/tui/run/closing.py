"""The end of a run on the screen: the question at the closing mark, and what is said after it."""

from collections.abc import Callable
from functools import partial

from rich.text import Text

from fieldlog.core import names
from fieldlog.core.run.collimation import several_cs_remark
from fieldlog.core.run.state import RunState
from fieldlog.core.section.corrections import corrections
from fieldlog.errors import FieldlogError
from fieldlog.i18n import _
from fieldlog.job.job import Job
from fieldlog.job.line.next_run import next_run
from fieldlog.job.line.progress import LineProgress
from fieldlog.job.narration import MessageLine
from fieldlog.job.run.amendments import Amendment, amend, effects_on_others
from fieldlog.job.run.closing_mark import AtClosingMark, at_closing_mark
from fieldlog.live.engine import Engine
from fieldlog.tui.live import LiveScreen
from fieldlog.tui.run.putting_right import RunForms
from fieldlog.tui.widgets import board
from fieldlog.tui.widgets.dialogs import ChoiceDialog, QuestionDialog, TextPage


def ask_before_closing(
    screen: LiveScreen[RunState], engine: Engine[RunState], question: str, reload: Callable[[], None]
) -> None:
    """Put the question before a run is closed, with its figures. A miss also offers what fits better.

    `reload` has the screen read the run again, after it was put right.
    """
    job, run_id, state = engine.job, engine.work.stream, engine.state
    assert run_id is not None
    at_mark = at_closing_mark(job, run_id, state)
    figures = _figures(state, at_mark)
    if at_mark.published is None or at_mark.published.closure.ok:
        dialog = QuestionDialog("\n\n".join([*figures, question.strip()]), typed=False)
        screen.app.push_screen(dialog, screen.obey_on_answer("end"))
        return

    def close() -> None:
        screen.show(engine.obey("end"))

    def close_on(amendment: Amendment) -> None:
        """Give the run its right mark, and close it. If that is refused it stays open."""
        try:
            amend(job, run_id, amendment)
        except FieldlogError as error:
            screen.show([MessageLine("refused", str(error))])
            return
        reload()
        close()

    # The first choice is the one that a stray Enter takes, so it must do nothing.
    actions: dict[str, Callable[[], object]] = {_("Keep the run open, and look at the mark"): lambda: None}
    if amendment := _amendment_for_better_mark(state, at_mark):
        start, end, name = (amendment.answers[key] for key in ("start", "end", "section"))
        if start == state.header.start:
            label = _("The staff is on {mark}: close there, as {name}").format(mark=end, name=name)
        else:
            label = _("We levelled {marks}: close it as {name}").format(
                marks=names.arrow(start, end), name=name
            )
        effects = effects_on_others(job, run_id, amendment)
        actions[" ".join([label, *effects])] = partial(close_on, amendment)
    if station := at_mark.station_on_mark:
        form = RunForms(job, run_id, lambda _lines: reload()).split_form
        label = _("We walked past {mark}: end the run at station {station}")
        actions[label.format(mark=state.header.end, station=station)] = lambda: screen.app.push_screen(
            form(station)
        )
    actions[_("Close on {mark} all the same").format(mark=state.header.end)] = close

    def act(choice: int | None) -> None:
        if choice is not None:
            list(actions.values())[choice]()

    text = Text.assemble(("\n".join(figures), f"bold {board.CAUTION}"), "\n\n", question.strip())
    screen.app.push_screen(ChoiceDialog(text, list(actions)), act)


def _figures(state: RunState, at_mark: AtClosingMark) -> list[str]:
    """Say how the run would close, and what fits better."""
    texts = []
    if at_mark.published:
        texts.append(str(at_mark.published.as_single_run()))
    if at_mark.closure:
        texts.append(str(at_mark.closure.message()))
    if better := at_mark.better_mark:
        start, end = better.points
        value = better.closure.figures()["value"]
        if start == state.header.start:
            texts.append(_("The mark {mark} fits, to {value} mm.").format(mark=end, value=value))
        else:
            text = _("The planned run {marks} fits, to {value} mm.")
            texts.append(text.format(marks=names.arrow(start, end), value=value))
    if at_mark.station_on_mark:
        text = _("Station {station} ended at the closing mark's height.")
        texts.append(text.format(station=at_mark.station_on_mark))
    return texts


def _amendment_for_better_mark(state: RunState, at_mark: AtClosingMark) -> Amendment | None:
    """Give the amendment that gives the run the marks that fit better, under the plan's name for that."""
    if at_mark.better_mark is None:
        return None
    start, end = at_mark.better_mark.points
    answers = {"start": start, "end": end, "section": at_mark.better_name or state.header.name}
    return Amendment(_("The closing mark was corrected on site."), answers)


def what_next(job: Job) -> str:
    """Say which run the board will propose, or that the planned line needs no more. It may be ""."""
    line = LineProgress(job)
    proposal = next_run(line)
    if proposal and proposal.start and proposal.end:
        marks = names.arrow(proposal.start, proposal.end)
        return _("Next: {name} {marks}").format(name=proposal.name or "", marks=marks)
    if line.plan and all(section.state == "done" for section in line.sections):
        return _("The line is levelled. Hand it in.")
    return ""


def corrections_page(state: RunState) -> TextPage:
    """Give the page with a run's six corrections in millimetres, and its Δh before and after them."""
    expansion_ppm, scale_mm_per_m = state.setup.staff_coefficients
    run = state.run()
    added = corrections(state.profile, run, expansion_ppm=expansion_ppm, scale_mm_per_m=scale_mm_per_m)
    dh_m = run.totals().dh_m
    rows = [(_("Δh as observed"), f"{dh_m:+.6f} m")]
    for label, correction_mm in added.labelled():
        rows.append((label, _("not applied") if correction_mm is None else f"{correction_mm:+z.3f} mm"))
    rows.append((_("Δh corrected"), f"{dh_m + added.total_mm / 1000:+.6f} m"))
    labels = [Text(f"  {label}") for label, _value in rows]
    table = board.beside(labels, [Text(value) for _label, value in rows], width=26)
    lines = [Text(f"{state.header.name}  {_('Corrections (§702)')}", "bold"), Text(), *table]
    if remark := several_cs_remark(state):
        lines += [Text(), Text(str(remark))]
    return TextPage(Text("\n").join(lines))
