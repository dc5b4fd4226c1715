"""Which ports are offered, and what is said of one that is held by another program or takes no commands."""

import errno
import os
import sys
from contextlib import closing, contextmanager

import pytest
import serial
from click.testing import CliRunner
from serial.tools.list_ports_common import ListPortInfo

from drivers import link, ports
from drivers.errors import LevelError
from drivers.link import Link, PortSettings
from drivers.thermometer import Thermometer
from fieldlog.cli import doctor
from fieldlog.live.doctor import examine
from fieldlog.live.instrument import Connection
from sim.server import Server, Wire
from tests.drivers.rig import Rig, level_of
from tests.drivers.test_thermometer import comes

posix = pytest.mark.skipif(sys.platform == "win32", reason="it needs a pty")
SERIAL_PROFILE = r"BTHENUM\{00001101-0000-1000-8000-00805F9B34FB}"


def listed(device, description="n/a", hwid="n/a", vid=None):
    port = ListPortInfo(device, skip_link_detection=True)
    port.description, port.hwid, port.vid = description, hwid, vid
    return port


@pytest.fixture
def laptop(monkeypatch):
    """Stands in for the list of a Windows laptop with two adapters and a paired level."""
    bluetooth = "Standard Serial over Bluetooth link"
    listing = [
        listed("COM1", "Communications Port (COM1)", r"ACPI\PNP0501\1"),
        listed("COM10", "USB Serial Port (COM10)", "USB VID:PID=0403:6001", 0x403),
        listed(
            "COM4", f"{bluetooth} (COM4)", SERIAL_PROFILE + r"_LOCALMFG&0000\7&1B&0&000000000000_00000000"
        ),
        listed(
            "COM5", f"{bluetooth} (COM5)", SERIAL_PROFILE + r"_LOCALMFG&000F\7&1B&0&001343A1B2C3_C00000000"
        ),
        listed("COM9", "CH340 (COM9)", "USB VID:PID=1A86:7523", 0x1A86),
    ]
    monkeypatch.setattr(ports.list_ports, "comports", lambda: listing)
    return listing


def test_ports_are_offered_by_what_they_are_and_the_incoming_one_is_not(laptop):
    assert ports.described_ports() == [
        ("COM9", "USB: CH340"),
        ("COM10", "USB: USB Serial Port"),
        ("COM5", "Bluetooth: 00:13:43:A1:B2:C3"),
        ("COM1", "Communications Port"),
    ]
    laptop[:] = [listed("/dev/ttyS0"), listed("/dev/cu.Bluetooth-Incoming-Port"), listed("/dev/rfcomm0")]
    assert ports.described_ports() == [("/dev/rfcomm0", "Bluetooth"), ("/dev/ttyS0", "")]


def test_doctor_says_why_a_port_is_left_out(laptop):
    assert "COM4 is Bluetooth's incoming port" in CliRunner().invoke(doctor.command).output


@posix
def test_a_port_that_another_program_holds_is_named_as_such():
    with Wire() as wire, serial.Serial(wire.port, exclusive=True):
        with pytest.raises(LevelError, match="in use by another program"):
            Link(PortSettings(wire.port), None)
        with closing(Thermometer(PortSettings(wire.port))) as thermometer:
            comes(thermometer, 1, "in use by another program")


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["could not open port 'COM4': PermissionError(13, '存取被拒。', None, 5)"], "another program"),
        (["could not open port 'COM4': FileNotFoundError(2, 'Not found.', None, 2)"], "Check the cable"),
        ([errno.EACCES, "could not open port COM4: [Errno 13] Permission denied"], "dialout"),
    ],
)
def test_the_advice_fits_the_error_as_pyserial_words_it(monkeypatch, arguments, advice):
    def refuse(*_settings):
        raise serial.SerialException(*arguments)

    monkeypatch.setattr(link, "open_port", refuse)
    with pytest.raises(LevelError, match=advice):
        Link(PortSettings("COM4"), None)


@pytest.fixture
def quick_writes(monkeypatch):
    monkeypatch.setattr(link, "_WRITE_WAIT_S", 0.3)


@contextmanager
def output_stopped(port):
    """Have the system hold back all that is written to a pty, as flow control does."""
    import termios

    descriptor = os.open(port, os.O_RDWR | os.O_NOCTTY)
    termios.tcflow(descriptor, termios.TCOOFF)
    try:
        yield
    finally:
        termios.tcflow(descriptor, termios.TCOON)
        os.close(descriptor)


@posix
def test_a_dinis_key_presses_are_recorded_while_the_port_takes_no_commands(tmp_path, quick_writes):
    with Server(level_of("dini")) as server:
        with output_stopped(server.port):
            rig = Rig("dini", server, tmp_path / "transcript.log", timeout_s=1)
            rig.linked()
            for reading_m in (1.5, 1.2, 1.21):
                rig.instrument.check_identity()
                rig.press(reading_m)
            (fault,) = rig.messages("fault")
            assert "takes no commands" in fault
            assert rig.measure() == []
            assert rig.messages("fault") == [fault, fault]
            rig.press(1.51)
            assert (rig.readings, rig.instrument.status) == ([1.5, 1.2, 1.21, 1.51], "linked")
        with closing(rig.instrument):
            assert rig.measure(1.3) == [1.3]


@posix
def test_a_measure_command_that_never_left_costs_no_key_press(tmp_path, quick_writes, monkeypatch):
    def with_flow_control(kind, settings, timeout_s):
        return Connection(kind, PortSettings(settings.port, flow="xonxoff"), timeout_s)

    monkeypatch.setattr("tests.drivers.rig.Connection", with_flow_control)
    with Server(level_of("dini")) as server:
        rig = Rig("dini", server, tmp_path / "transcript.log", timeout_s=2)
        assert rig.linked().serial
        with closing(rig.instrument), output_stopped(server.port):
            assert rig.measure() == []
            assert "takes no commands" in rig.messages("fault")[-1]
            assert rig.press(1.5) == [1.5]


@posix
def test_a_port_without_flow_control_that_stops_taking_commands_is_opened_again(tmp_path, quick_writes):
    with Server(level_of("dini")) as server:
        rig = Rig("dini", server, tmp_path / "transcript.log", timeout_s=1)
        assert rig.linked().serial
        with closing(rig.instrument), output_stopped(server.port):
            assert rig.measure() == []
            assert "is lost" in rig.messages("fault")[0]
            rig.until(lambda: rig.instrument.linked)
            assert rig.press(1.5) == [1.5]


@posix
def test_doctor_names_a_blocked_port_and_finds_a_dini_by_its_key(tmp_path, quick_writes):
    said = []
    with Server(level_of("dini")) as server, output_stopped(server.port):

        def say(text):
            said.append(text)
            if "press its measure key" in text:
                server.emulator.aim(1.25972, count=1)
                server.press_key()

        assert examine(PortSettings(server.port), ["dini"], 1, tmp_path / "transcript.log", say)
    assert "takes no commands" in said[1]
    assert "1.25972" in said[-1]
