"""A link's lines, wake-ups and loss, on a device and on a port that needs a thread to read it."""

import queue
import sys
import threading

import pytest

from drivers.errors import LevelError
from drivers.link import Link, PortSettings
from sim.server import Wire


@pytest.fixture(params=["pty", "socket"])
def wire(request):
    if request.param == "pty" and sys.platform == "win32":
        pytest.skip("Windows has no pty")
    with EchoingWire(use_socket=request.param == "socket") as wire:
        yield wire


class EchoingWire(Wire):
    def _take(self, data):
        self.write(data)


@pytest.fixture
def link(wire, tmp_path):
    link = Link(PortSettings(wire.port), tmp_path / "transcript.log")
    # A socket loses what is written before its client is taken.
    link.send("hello")
    assert link.next_line(30) == "hello"
    yield link
    link.close()


def test_lines_come_whole_and_in_order(wire, link):
    wire.write(b"one\r\ntwo\r\nthr")
    assert [link.next_line(30), link.next_line(30)] == ["one", "two"]
    with pytest.raises(queue.Empty):
        link.next_line(0)
    wire.write(b"ee\r\n")
    assert link.next_line(30) == "three"


def test_a_wake_up_ends_the_next_wait_or_the_one_under_way(link):
    link.wake()
    assert link.next_line(30) is None
    threading.Timer(0.05, link.wake).start()
    assert link.next_line(30) is None


def test_part_of_a_line_is_transcribed_once_the_port_falls_quiet(wire, link, tmp_path):
    wire.write(b"no end")
    with pytest.raises(queue.Empty):
        link.next_line(1)
    assert "no end'" in (tmp_path / "transcript.log").read_text()


def test_a_pulled_cable_is_a_lost_link(wire, link):
    wire.unplug()
    with pytest.raises(LevelError, match="is lost"):
        link.next_line(30)


def test_a_closed_link_can_be_woken_and_its_port_opened_again(wire):
    for _ in range(2):
        link = Link(PortSettings(wire.port), None)
        link.send("hello")
        assert link.next_line(30) == "hello"
        link.close()
        link.wake()
