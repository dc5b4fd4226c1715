import queue
from contextlib import closing

import pytest

from fieldlog.errors import FieldlogError
from fieldlog.job.job import Job, local_now
from fieldlog.practice import lessons
from fieldlog.practice.training import begin
from fieldlog.tui.app import FieldApp
from fieldlog.tui.training import lesson_screen
from tests.support import until


def settle(training, inbox, outcomes):
    training.note(outcomes)
    while training.engine.busy:
        training.note(training.engine.handle(inbox.get(timeout=30)))


def play_run(training, span_m, *, slip=None):
    """The slip is made once; after it the trainee does well."""
    engine, site, inbox = training.engine, training.site, queue.SimpleQueue()
    engine.start(inbox.put)
    while not engine.state.ending:
        if engine.remaining_m == 0:
            training.note(engine.obey("end"))
            if not engine.state.ending:
                break
            continue
        training.move(0, site.back_m + (50 if slip == "long" else span_m) - site.fore_m)
        training.move((site.back_m + site.fore_m) / 2 - site.level_m + (slip == "unbalanced"), 0)
        site.seated, site.plumb = slip != "unseated", slip != "leaning"
        for sight in engine.state.order:
            if sight == engine.state.due:
                settle(
                    training,
                    inbox,
                    training.read("back" if (sight[0] == "B") != (slip == "backwards") else "fore"),
                )
        if engine.state.due is None:
            training.note(engine.obey("t", "{} {}".format(*site.world.temperatures(site.level_m))))
        elif engine.state.started:
            engine.obey("redo")
        slip = None
    engine.stop()


def play_peg(training, _span_m, *, slip=None):
    engine, inbox = training.engine, queue.SimpleQueue()
    engine.start(inbox.put)
    while not engine.state.result:
        taken = len(engine.state.readings)
        if taken % 4 == 0:
            training.move((5 if taken else 30) + bool(slip) - training.site.level_m)
            slip = None
        settle(training, inbox, training.read("back" if taken % 4 in (0, 3) else "fore"))
    engine.stop()


def play_blunder(training, _span_m, *, slip=None):
    gaps = {
        n: abs(2000 * row.dh_m - training.misclosure_mm) for n, row in enumerate(training.runs[0].stations, 1)
    }
    training.answer(str((max if slip else min)(gaps, key=gaps.get)))


LESSONS = [
    ("1-order", 50, {"slip": "backwards"}, {"order"}),
    ("2-balance", 50, {"slip": "unbalanced"}, {"imbalance"}),
    ("3-slope", 40, {"slip": "long"}, {"reading-range"}),
    ("4-even", 37.5, {"span_m": 50}, {"parity"}),
    ("5-plate", 50, {"slip": "unseated"}, {"plate"}),
    ("6-tilt", 50, {"slip": "leaning"}, {"tilt"}),
    ("7-shimmer", 40, {"slip": "long"}, {"shimmer"}),
    ("8-peg", 0, {"slip": "unbalanced"}, {"collimation"}),
    ("9-blunder", 0, {"slip": "guess"}, {"closure"}),
]


@pytest.mark.parametrize(("name", "span_m", "badly", "rules"), LESSONS, ids=[each[0] for each in LESSONS])
def test_each_lesson_played_well_and_badly(tmp_path, name, span_m, badly, rules):
    lesson = lessons.load_lesson(name)
    assert set(lesson.title) == set(lesson.brief) == {"en", "zh-TW"}
    play = {"run": play_run, "peg": play_peg, "blunder": play_blunder}[lesson.kind]
    with Job.open(tmp_path / "good") as job, closing(begin(lesson, job)) as training:
        play(training, span_m)
        assert training.debrief() == ["Score: 100 of 100."]
    with Job.open(tmp_path / "bad") as job, closing(begin(lesson, job)) as training:
        play(training, badly.get("span_m", span_m), slip=badly.get("slip"))
    assert training.score < 100 and {each.finding.rule for each in training.mistakes} == rules
    assert "§" in training.debrief()[1] and " mm." in training.debrief()[1]
    if lesson.hazard in ("plate", "tilt"):
        assert 0.4 < abs(training.mistakes[0].cost_mm) < 1


@pytest.mark.parametrize("exam", [False, True])
async def test_an_exam_is_silent(tmp_path, exam):
    with Job.open(tmp_path) as job, closing(begin(lessons.load_lesson("2-balance"), job)) as training:
        async with FieldApp(lesson_screen(training, exam=exam)).run_test(size=(80, 24)) as pilot:
            for key in ("right", "b", "f"):
                await pilot.press(key)
                await until(lambda: not training.engine.busy)
            assert ("REFUSED" in str(pilot.app.screen.query_one("#action").render())) != exam
    assert [each.finding.rule for each in training.mistakes] == ["imbalance"]


def test_a_faulty_lesson_names_its_line(tmp_path):
    for line in ("length_m = 5", "hazzard = 1"):
        (tmp_path / "a.toml").write_text(f"seed = 1\n{line}\n")
        with pytest.raises(FieldlogError, match="line 2"):
            lessons.load_lesson(str(tmp_path / "a.toml"))


def test_scores_are_kept_and_exported(fieldlog, tmp_path):
    lessons.keep_score(lessons.Scored("=甲", "1-order", True, 80, ["order"]), local_now())
    fieldlog("train", "--scores", tmp_path / "s.csv")
    assert ",'=甲,1-order,1,80,order" in (tmp_path / "s.csv").read_text("utf-8")
