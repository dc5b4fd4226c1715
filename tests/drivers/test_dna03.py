import queue
import sys
from decimal import Decimal
from random import Random

import pytest

from drivers import gsi
from drivers.dna03 import Dna03
from drivers.errors import LevelError
from drivers.events import Failed, Linked, LinkLost, Measured
from drivers.link import LONGEST_LINE, Lines, PortSettings
from sim.server import Server
from tests.support import Scripted

REPLY = "32...8+02505387 330.08+00125972 "


class Bench:
    def __init__(self, server, transcript):
        self.server, self.emulator, self.events = server, server.emulator, queue.SimpleQueue()
        self.level = Dna03(PortSettings(server.port), self.events.put, timeout_s=0.6, transcript=transcript)
        self.identity = self.next(Linked).identity

    def next(self, *kinds):
        while not isinstance(event := self.events.get(timeout=30), kinds):
            pass
        return event

    def measure(self, reading_m=None):
        self.emulator.shots.clear()
        if reading_m:
            self.emulator.aim(reading_m, count=1)
        self.level.request()
        while not (event := self.next(Measured, Failed)).requested:
            assert isinstance(event, Failed)
        return event


@pytest.fixture(params=["pty", "socket"])
def bench(request, tmp_path):
    if request.param == "pty" and sys.platform == "win32":
        pytest.skip("Windows has no pty")
    with Server(Scripted(), use_socket=request.param == "socket") as server:
        bench = Bench(server, tmp_path / "transcript.log")
        yield bench
        bench.level.close()


def test_identity_measurement_and_transcript(bench, tmp_path):
    identity = bench.identity
    assert (identity.model, identity.serial, identity.simulated) == ("DNA03", "990001", True)
    assert (identity.battery_percent, identity.settings["length_unit"]) == (80, "0")
    for bench.emulator.settings[137] in (0, 1):
        shot = bench.measure(1.25972)
        assert (shot.reading_m, shot.distance_m) == (Decimal("1.25972"), 30)
    assert "330.08+00125972 \\r" in (tmp_path / "transcript.log").read_text()


def test_error_codes_and_feet_are_sentences(bench):
    assert "cannot read the staff (@E439)" in str(bench.measure().error)
    bench.emulator.settings[41] = 1
    assert "feet" in str(bench.measure(1.5).error)


def test_no_fault_puts_a_reply_in_another_requests_place(bench):
    random = Random(1)
    for number, fault in enumerate(["late", "silence", "noise", "late", "noise"]):
        bench.server.faults.append(fault)
        assert isinstance(bench.measure(random.uniform(2, 2.5)), Failed)
        assert bench.measure(1 + number / 10).reading_m == 1 + Decimal(number) / 10


def test_the_measure_key(bench):
    bench.emulator.aim(1.4, count=2)
    for _ in range(2):
        bench.server.press_key()
        shot = bench.next(Measured)
        assert (shot.reading_m, shot.requested) == (Decimal("1.4"), False)


@pytest.mark.parametrize("bench", ["socket"], indirect=True)
def test_a_lost_port_reconnects(bench):
    bench.server.hang_up()
    assert "lost" in str(bench.next(LinkLost).error)
    bench.next(Linked)
    assert bench.measure(1.5).reading_m == Decimal("1.5")


def test_lines_whole_and_byte_by_byte():
    data = f"{REPLY}\r\n\x13?\r\x11{REPLY}\n32..".encode()
    lines = Lines()
    assert (
        Lines().feed(data)
        == [line for byte in data for line in lines.feed(bytes([byte]))]
        == [REPLY, "?", REPLY]
    )
    assert Lines().feed(b"x" * 5000) == ["x" * LONGEST_LINE]


def test_a_dropped_byte_is_never_a_value():
    assert gsi.parse_line(REPLY)[330].metres == Decimal("1.25972")
    for at in range(len(REPLY) - 1):
        with pytest.raises(LevelError):
            gsi.parse_line(REPLY[:at] + REPLY[at + 1 :])


def test_real_gsi_records_parse(instrument_files):
    lines = [
        line for file in instrument_files.glob("*.[gG][sS][iI]") for line in Lines().feed(file.read_bytes())
    ]
    blocks = [gsi.parse_line(line) for line in lines if line.lstrip("*").startswith("11")]
    assert len(blocks) > 2000
    assert all(0 < block[32].metres < 110 for block in blocks if 32 in block)
