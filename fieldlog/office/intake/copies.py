"""Runs that are given more than once: in a job and its zips or 701 files, or in two folders."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fieldlog.core import rulebook
from fieldlog.core.section.pairs import Outline
from fieldlog.formats.f701.write import encode_701
from fieldlog.formats.spellings import listed
from fieldlog.i18n import _
from fieldlog.office.intake.runs import HandIn, LoadedRun, RunHistory

_HEADER_TEXTS = (
    "name",
    "start",
    "end",
    "model",
    "staff_a",
    "staff_b",
    "observer",
    "recorder",
    "compensator_angle",
)


def latest_states(hand_ins: Sequence[HandIn]) -> tuple[list[LoadedRun], list[RunHistory]]:
    """Give each run of these jobs and zips once, and each run's history once.

    A run may be in its job and in several days' zips. The journal with the most entries for it holds.
    """
    latest: dict[object, RunHistory] = {}
    for hand_in in hand_ins:
        for history in hand_in.histories:
            other = latest.get(history.identity)
            if other is None or _recency(history) > _recency(other):
                latest[history.identity] = history
    every_run = [run for hand_in in hand_ins for run in hand_in.runs]
    by_history = {run.history: run for run in every_run if run.history}
    for history, run in by_history.items():
        holding = by_history.get(latest[history.identity])
        if holding and holding is not run:
            # An edited file in one zip is not excused by a sound copy in another.
            holding.closed.findings += (
                each for each in run.closed.findings if each.rule == rulebook.PACKAGE.id
            )
    journalled = [by_history[history] for history in latest.values() if history in by_history]
    without_journal = [run for run in every_run if run.history is None]
    return journalled + without_journal, list(latest.values())


def _recency(history: RunHistory) -> tuple[int, bool, bool]:
    """Rank the states of one run.

    Between equals, the zip of the run's own day comes first: it has the file. Then the journal that
    observed it comes before one that imported it.
    """
    return history.entry_count, not history.of_earlier_day, not history.is_imported


def mark_copies(runs: Sequence[LoadedRun]) -> list[str]:
    """Set `is_copy` on each file's run that an earlier run holds too, and give a note that names them.

    A journal's runs are to come first, since they tell more than a file. They are never copies themselves.
    """
    seen: set[object] = set()
    for run in _with_equal_figures(runs):
        fingerprints = _fingerprints(run)
        run.is_copy = run.history is None and fingerprints <= seen
        seen |= fingerprints
    files = dict.fromkeys(str(run.file) for run in runs if run.is_copy)
    if not files:
        return []
    text = _("The same runs are given twice, and count once. The copies are: {files}.")
    return [text.format(files=listed(files))]


def readings_of(run: Outline) -> object:
    """Give a run's marks with each station's Δh and length, which no second levelling repeats."""
    return run.header.start, run.header.end, tuple(run.twice_dhs_cmm), tuple(run.lengths_cm)


def mark_copies_of_voided(runs: Sequence[LoadedRun], histories: Sequence[RunHistory]) -> list[str]:
    """Set `is_copy` on each file's run that a journal has voided, and give a note that names them.

    Its file may have been handed in before it was voided, and must not bring it back.
    """
    voided = {history.voided_readings for history in histories}
    files = []
    for run in runs:
        if (
            run.history is None
            and not run.is_copy
            and run.closed.outline
            and readings_of(run.closed.outline) in voided
        ):
            run.is_copy = True
            files.append(str(run.file))
    if not files:
        return []
    return [
        _("These files hold a run that was voided, which does not count: {files}.").format(
            files=listed(files)
        )
    ]


def _with_equal_figures(runs: Sequence[LoadedRun]) -> list[LoadedRun]:
    """Give the runs that share their marks, Δh and length with another. Only they need comparing in full."""
    by_figures = defaultdict(list)
    for run in runs:
        closed = run.closed
        by_figures[closed.header.start, closed.header.end, closed.dh_m, closed.length_m].append(run)
    return [run for alike in by_figures.values() if len(alike) > 1 for run in alike]


def _fingerprints(loaded: LoadedRun) -> set[object]:
    """Give values that are equal for a run and its copy, one for each form in which it may be written."""
    if loaded.line:
        # A download's runs are named after its file, and a copy may have another name.
        return {(loaded.download_hash, loaded.closed.source.place)}
    run = loaded.with_stations()
    # The words are kept apart from the 701 bytes, since no one encoding need hold them all.
    texts = tuple(getattr(run.header, name) for name in _HEADER_TEXTS)
    blanks: dict[str, Any] = dict.fromkeys(_HEADER_TEXTS, "")
    figures = replace(run, header=replace(run.header, **blanks))
    fingerprints: set[object] = {(texts, encode_701(figures, alone=True))}
    if loaded.history:
        # A job's own files do not say that the level corrected for curvature.
        fingerprints.add((texts, encode_701(figures, alone=False)))
    return fingerprints
