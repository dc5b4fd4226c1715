"""The voice, the level's beep, the serial thermometer and staying awake."""

import os
import shutil
import sys
import time
import wave
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from queue import Queue

import pytest
import wakepy

from drivers.events import Failed
from drivers.link import PortSettings
from fieldlog import i18n
from fieldlog.formats.f701.read import read_701
from fieldlog.job.job import Job
from fieldlog.job.settings import SavedThermometer, Settings
from fieldlog.live import aids, prompts
from fieldlog.live.engine import Engine
from fieldlog.live.instrument import connect
from fieldlog.live.ports import remember, remembered
from fieldlog.live.run import RunWork
from fieldlog.live.stakeout import StakeoutWork
from fieldlog.live.voice import Voice
from fieldlog.reports.export import export
from sim.levels import EMULATORS
from sim.line_crew import LineCrew
from sim.server import Server
from sim.thermometer import Thermometer, WorldWithProbes
from sim.world import Scenario
from tests.core.stakeout.crew import plan_of
from tests.support import RETURN, Recorder, open_run, record_arguments, setup_of

posix = pytest.mark.skipif(sys.platform == "win32", reason="the voice is a program only elsewhere")
ESPEAK = shutil.which("espeak-ng")


def eventually(condition):
    """Wait until a condition holds, and fail if that takes 30 s."""
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def voice_is(tmp_path, monkeypatch):
    """Puts a shell script in the place of espeak-ng. The sentence is its fourth argument."""

    def install(script):
        (tmp_path / "bin").mkdir()
        (program := tmp_path / "bin" / "espeak-ng").write_text(f"#!/bin/sh\n{script}\n")
        program.chmod(0o755)
        monkeypatch.setenv("PATH", f"{program.parent}{os.pathsep}{os.environ['PATH']}")

    return install


@posix
def test_a_cut_or_fill_is_spoken_at_every_shot(tmp_path, voice_is):
    said = tmp_path / "said.txt"
    voice_is(f'echo "$4" >> {said}')
    sentences = [
        "Backsight on BM1, at 20.000 m",
        "Good. P1: look for 1.2000 m",
        "Fill: up 12 millimetres.",
        "Fill: up 12 millimetres.",
        "Cut: down 4 millimetres.",
        "Good. P1 is within tolerance.",
    ]
    with (
        Job.open(tmp_path / "job") as job,
        Engine(StakeoutWork(job, plan_of("P1=20.3")), None, aids.WantedAids(speak=True)) as engine,
    ):
        for count, shot in enumerate((None, "1.5 20", "1.212 9", "1.212 9", "1.196 9", "1.2 9"), 1):
            if shot:
                engine.obey("m", shot)
            else:
                engine.start(None)
            eventually(
                lambda count=count: said.exists() and said.read_text().splitlines() == sentences[:count]
            )


@contextmanager
def speaking(folder):
    """Start a run with the voice on, and give its engine and its opening lines."""
    with (
        Job.open(folder) as job,
        Engine(RunWork(job, setup_of(level="manual")), None, aids.WantedAids(speak=True)) as engine,
    ):
        yield engine, engine.lines(engine.start(None))


@pytest.mark.skipif(ESPEAK is None, reason="espeak-ng is not installed")
@pytest.mark.parametrize(
    ("language", "good", "refused"),
    [
        (
            "en",
            "Good. Fore, staff B.",
            "Refused. Move the fore staff 1.0 m away, or the level 0.5 m towards the back staff. "
            "Repeat the station. Back, staff A.",
        ),
        (
            "zh-TW",
            "合格。 前視，乙尺。",
            "不合格。前視尺移遠 1.0 m，或儀器向後視尺移 0.5 m，再重測本站。 後視，甲尺。",
        ),
    ],
)
def test_a_real_voice_says_the_verdict_the_remedy_and_the_next_aim(
    tmp_path, voice_is, language, good, refused
):
    i18n.set_language(language)
    voice_is(f'cd {tmp_path}; {ESPEAK} -w $$.wav "$@" && mv $$.wav said.wav && echo "$2 $4" > said.txt')
    said, seconds = tmp_path / "said.txt", []
    with speaking(tmp_path / "job") as (engine, _opening):
        for line, sentence in (("1.5 30 3 0.05", good), ("1.2 29 3 0.05", refused)):
            engine.obey("m", line)
            expected = f"{'en' if language == 'en' else 'cmn-latn-pinyin'} {sentence}\n"
            eventually(lambda expected=expected: said.exists() and said.read_text("utf-8") == expected)
            with wave.open(str(tmp_path / "said.wav")) as sound:
                seconds.append(sound.getnframes() / sound.getframerate())
                assert len(set(sound.readframes(sound.getnframes()))) > 100
    assert 1 < seconds[0] < 4 < seconds[1]


@posix
def test_a_new_sentence_cuts_off_the_old_one(tmp_path, voice_is):
    voice_is(f'echo "$$ $4" >> {tmp_path}/log; exec sleep 20')
    voice, log = Voice(), tmp_path / "log"
    for count, sentence in enumerate(("one", "-w two"), 1):
        voice.say(sentence)
        eventually(lambda count=count: log.exists() and log.read_text().count("\n") == count)
    (first, _one), (second, two) = (line.split(" ", 1) for line in log.read_text().splitlines())
    os.kill(int(second), 9)
    voice.close()
    with pytest.raises(ProcessLookupError):
        os.kill(int(first), 0)
    assert (two, voice.trouble) == ("-w two", None)


@posix
@pytest.mark.parametrize("script", [None, "echo 'error: No such file or directory' >&2", "exit 1"])
def test_with_no_voice_or_no_sound_device_it_is_said_once_and_work_goes_on(
    tmp_path, voice_is, monkeypatch, script
):
    if script:
        voice_is(script)
    else:
        monkeypatch.setenv("PATH", str(tmp_path))
    with speaking(tmp_path / "job") as (engine, said):

        def noticed():
            said.extend(engine.lines(engine.obey("note", "x")))
            return any("goes on without it" in line.text for line in said)

        eventually(noticed)
        said += engine.lines(engine.obey("m", "1.5 30 3 0.05") + engine.obey("m", "1.2 30 3 0.05"))
    assert (sum("goes on without it" in line.text for line in said), engine.state.due) == (1, "F2")


def test_the_laptop_is_kept_awake_for_as_long_as_the_run_is_open(tmp_path, monkeypatch):
    """wakepy has a method of its own for tests, which always succeeds."""
    monkeypatch.setenv("WAKEPY_FAKE_SUCCESS", "yes")
    monkeypatch.setattr(aids, "AWAKE_AFTER_S", 0)
    with (
        Job.open(tmp_path) as job,
        Engine(RunWork(job, setup_of(level="manual")), None, aids.wanted_aids(Settings())) as engine,
    ):
        engine.start(None)
        eventually(lambda: any(mode.active for mode in wakepy.global_modes()))
    eventually(lambda: not wakepy.global_modes())


@pytest.mark.parametrize("kind", ["dna03", "dini"])
def test_a_pair_by_the_levels_key_and_the_thermometer_takes_no_key_at_the_laptop(fieldlog, tmp_path, kind):
    Settings(
        thermometer=SavedThermometer(
            "TM-946", upper_serial="U7", upper_correction_c=Decimal("0.3"), lower_correction_c=Decimal("-0.1")
        )
    ).save()
    world = WorldWithProbes(Scenario(seed=4))
    crew = LineCrew(world, EMULATORS[kind], "aBFFB")
    crew.level.sends_sigma = True
    with Server(crew.level) as server, Thermometer(world.at_the_level, every_s=0.01) as probes:
        flags = {
            "level": kind,
            "port": server.port,
            "thermometer": probes.port,
            "line_program": True,
            "beep": True,
        }
        for answers, sign in (({}, 1), (RETURN, -1)):
            with Recorder(tmp_path, **flags, **answers) as recorder:
                events, true_air = [], []
                slips = {1: crew.unbalance, 2: crew.shake}
                while not crew.on_closing_mark:
                    if crew.level.program and not crew.level.program.place:
                        slips.pop(len(crew.level.program.stations), lambda: None)()
                    # The probes' new values must be in before the station's last reading.
                    if crew.level.program and crew.level.program.place == 3:
                        time.sleep(0.1)
                    server.operate(crew.press_key)
                    latest = recorder.until_prompt()
                    events += latest
                    if rules := [each["rule"] for each in latest if each["event"] == "refused"]:
                        server.operate(
                            crew.level.repeat_measurement if rules == ["sigma"] else crew.repeat_station
                        )
                        if kind == "dini":
                            events += recorder.until_prompt()
                    elif crew.temperatures:
                        true_air.append(crew.temperatures)
                run = read_701(Path(recorder.send("end")[-1]["file"]))
            server.operate(crew.end_line)
            assert {each["rule"] for each in events if each["event"] == "refused"} == {"imbalance", "sigma"}
            assert "temperatures" not in {each.get("expect") for each in events}
            assert [(row.upper_dc, row.lower_dc) for row in run.stations] == [
                (round(10 * upper) + 3, round(10 * lower) - 1) for upper, lower in true_air
            ]
            assert run.totals().dh_m == pytest.approx(sign * world.true_dh_m, abs=0.0003)
            no_beep = [event for event in events if "cannot be made to beep" in event.get("message", "")]
            assert len(no_beep) == (1 if kind == "dini" else 0)
    assert kind == "dini" or set(crew.level.beeps) == {0, 2}
    assert fieldlog("check", tmp_path).returncode == 0
    with Job.open(tmp_path) as job:
        export(job)
    record = (tmp_path / "forms" / "16202611A-record.html").read_text("utf-8")
    assert all(text in record for text in ("TM-946", "U7", "+0.3", "-0.1"))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        ({"fahrenheit": True}, "°F"),
        ({"open_probe": 2}, "999.9"),
        ({"temperatures": lambda: (31.0, 18.0)}, "31.0 / 18.0"),
        ({"silent": True}, ""),
    ],
    ids=["fahrenheit", "open probe", "apart", "stale"],
)
def test_values_that_cannot_be_trusted_are_not_used_and_the_temperatures_are_owed(tmp_path, spoil, cause):
    def station(*readings):
        return [each for reading in readings for each in engine.obey("m", f"{reading} 30 3 0.05")]

    with Job.open(tmp_path) as job, Thermometer(lambda: (17.6, 18.2), every_s=0.01) as probes:
        work = RunWork(job, setup_of(level="manual", staff_length="2"))
        work.use_thermometer(probes.port, None)
        with Engine(work) as engine:
            engine.start(None)
            eventually(lambda: work.air.read() == (176, 182))
            station(1.5, 1.2, 1.2, 1.5)
            vars(probes).update(spoil)
            work.air._thermometer.fresh_s = 0.3 if "silent" in spoil else 10
            eventually(lambda: work.air.read() != (176, 182))
            (warning,) = (
                line for line in engine.lines(station(1.3, 1.4, 1.4, 1.3)) if line.tone == "warning"
            )
            assert warning.finding.rule == "thermometers"
            assert cause in warning.text
            assert engine.state.owed == [2]
            assert prompts.which_temperatures(engine.state) == "Station 2: °C at 2 m and at 0.5 m"
            engine.obey("t", "17.9 18.4")
            engine.obey("end")
        assert [(row.upper_dc, row.lower_dc) for row in read_701(work.file).stations] == [
            (176, 182),
            (179, 184),
        ]
        export(job)
    book = (tmp_path / "forms" / "16202611A-field-book.html").read_text("utf-8")
    assert "17.6 / 18.2 °C (measured)" in book and "17.9 / 18.4 °C (typed)" in book


@pytest.mark.parametrize(("length", "due"), [("2", "B1"), ("3", "F1")])
def test_no_reading_lies_above_the_top_of_the_staff(tmp_path, length, due):
    with Job.open(tmp_path) as job:
        engine = open_run(job, staff_length=length)
        engine.obey("m", "2.35 30 3 0.05")
        assert engine.state.due == due


def test_the_level_and_the_thermometer_cannot_share_a_port(fieldlog, tmp_path):
    done = fieldlog(*record_arguments(tmp_path, port=tmp_path / "port", thermometer=tmp_path / "port"))
    assert done.returncode == 2
    assert "cannot both be on" in done.stdout + done.stderr


def test_a_thermometer_on_the_levels_port_is_named_once_and_its_port_is_not_remembered(tmp_path):
    remember("dini", PortSettings("COM4"))
    events, lines = Queue(), []
    with (
        Job.open(tmp_path) as job,
        Thermometer(lambda: (17.6, 18.2), every_s=0.01) as probes,
        open_run(job, connect("dini", port=probes.port, timeout_s=0.2), level="dini") as engine,
    ):
        engine.start(events.put)
        failures = 0
        while failures < 5 or engine.instrument.linked is None:
            event = events.get(timeout=30)
            if isinstance(event, Failed):
                failures += 1
            lines += engine.lines(engine.handle(event))
    assert sum("thermometer's frames" in line.text for line in lines) == 1
    assert remembered("dini").port == "COM4"
