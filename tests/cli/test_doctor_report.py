"""`doctor --report`: what the zip holds, and that it names nobody."""

import zipfile

import pytest

from fieldlog.job.settings import SavedLevel, Settings
from fieldlog.live.doctor_report import without_names
from sim.server import Server
from tests.drivers.rig import level_of

CREW = ["王大明", "Lin Mei-hua", "1"]


def texts_in(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def test_a_first_contact_is_reported_without_names(fieldlog, tmp_path):
    level = SavedLevel("dna03", "DNA03", "332211", tripod="王大明的")
    Settings(crew=CREW, recent_jobs=[r"C:\Users\amei\陳先生的線"], levels=[level], speak=True).save()
    with Server(level_of("dna03")) as server:
        server.emulator.aim(1.25972)
        flags = ("--port", server.port, "--level", "dna03", "--out", tmp_path / "王大明.log")
        done = fieldlog("doctor", *flags, "--report", tmp_path / "report.zip")
    texts = texts_in(tmp_path / "report.zip")
    assert done.returncode == 0
    assert list(texts) == ["versions.txt", "settings.toml", "ports.txt", "doctor.txt", "transcript-1.log"]
    assert "pyserial 3." in texts["versions.txt"]
    assert all(part in texts["settings.toml"] for part in ("speak = true", "332211", "baud = 9600"))
    assert "Test shot: 1.25972 m" in texts["doctor.txt"]
    assert texts["transcript-1.log"] == (tmp_path / "王大明.log").read_text()
    assert not any(name in str(texts) for name in ("王大明", "Mei-hua", "amei", "陳先生"))


def test_without_a_port_the_latest_transcript_of_a_job_goes_in(fieldlog, tmp_path):
    (tmp_path / "job" / "transcripts").mkdir(parents=True)
    (tmp_path / "job" / "transcripts" / "2026-03-30.log").write_bytes(b"< b'42....+00000LIN '\n")
    Settings(crew=CREW, recent_jobs=[str(tmp_path / "job")]).save()
    assert fieldlog("doctor", "--report", tmp_path / "report.zip").returncode == 0
    assert texts_in(tmp_path / "report.zip")["transcript-1.log"] == "< b'42....+00000[name] '\n"


def test_a_search_that_fails_is_reported_and_another_kind_of_file_is_kept(fieldlog, tmp_path):
    report = tmp_path / "report.zip"
    flags = ("--thermometer", "/home/amei/no-port", "--timeout=0.3", "--report", report)
    report.write_text("field notes")
    assert "is no such report" in fieldlog("doctor", *flags).stderr
    assert report.read_text() == "field notes"
    with zipfile.ZipFile(report, "w") as days_zip:
        days_zip.writestr("701/16202611A.701", "")
    content = report.read_bytes()
    assert "is no such report" in fieldlog("doctor", *flags).stderr
    assert "is no transcript" in fieldlog("doctor", *flags[:3], "--out", report).stderr
    assert report.read_bytes() == content
    report.unlink()
    assert fieldlog("doctor", *flags).returncode == 2
    assert "/home/[name]/no-port" in texts_in(report)["doctor.txt"]
    assert "amei" not in str(texts_in(report))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"C:\Users\A Mei\x.log", r"C:\Users\[name]\x.log"),
        (r"'C:\\Users\\陳\\x'", r"'C:\\Users\\[name]\\x'"),
        ("/srv/surveyor/tty", "/srv/[name]/tty"),
        ("/dev/cu.AmeisPhone /dev/cu.LS700123", "/dev/cu.[name] /dev/cu.LS700123"),
        (repr("TO 王大明".encode("cp950")), "b'TO [name]'"),
        (repr("\r\n王大明\r\nMEI".encode()), r"b'\r\n[name]\r\n[name]'"),
        ("Start-Line 1 Linux 331.08+00150000", "Start-Line 1 Linux 331.08+00150000"),
    ],
)
def test_names_are_taken_out_and_readings_are_not(monkeypatch, text, expected):
    monkeypatch.setenv("LOGNAME", "surveyor")
    assert without_names(text, CREW) == expected
