"""A Leica's own collimation test, which it sends like a line of one station."""

import queue
from contextlib import contextmanager

import pytest

from drivers.link import PortSettings
from fieldlog.job.job import Job
from fieldlog.live.instrument import Connection
from sim.server import Server
from tests.support import open_run, scripted

CHECK_AND_ADJUST = "410010+?.....10 "
NEW_LINE = "410020+?......4 "
# The far sights of a real test are unequal. These would pass every rule of a station.
SIGHTS = [(331, 150000), (332, 120000), (336, 120000), (335, 150000)]


def station(first_block):
    return [
        f"11{block:04}+00000001 32...8+03000000 {word}.08+{reading:08} 390...+00000003 391.08+00000005 "
        for block, (word, reading) in enumerate(SIGHTS, first_block)
    ]


@contextmanager
def linked_run(folder, kind, **answers):
    """Give a run's engine, and a function that has the level send rows and gives the messages for them."""
    with Job.open(folder) as job, Server(scripted(kind)) as server:
        connection = Connection(kind, PortSettings(server.port), timeout_s=5)
        with open_run(job, connection, level=kind, **answers) as engine:
            server.emulator.aim(1.5, count=1)
            inbox = queue.SimpleQueue()
            engine.start(inbox.put)
            while not engine.instrument.linked:
                engine.handle(inbox.get(timeout=30))

            def send(*rows):
                texts = []
                for row in rows:
                    server.send(row)
                    texts += [line.text for line in engine.lines(engine.handle(inbox.get(timeout=30)))]
                while engine.busy:
                    engine.handle(inbox.get(timeout=30))
                return texts

            yield engine, send


@pytest.mark.parametrize(("kind", "line_program"), [("dna03", {"line_program": "yes"}), ("ls10", {})])
def test_its_shots_are_no_station_and_the_next_line_is_followed(tmp_path, kind, line_program):
    with linked_run(tmp_path, kind, **line_program) as (engine, send):
        send(NEW_LINE, station(1)[0])
        assert list(engine.state.readings) == ["B1"]
        assert any("has begun Check & Adjust" in text for text in send(CHECK_AND_ADJUST))
        texts = send(*station(11))
        assert len(texts) == 4
        assert all(text.startswith("Not used: the level is in Check & Adjust") for text in texts)
        assert (engine.state.stations_read, engine.state.readings) == (0, {})
        send(NEW_LINE, *station(21))
        assert engine.state.stations_read == 1


def test_a_distance_tried_from_the_computer_shows_that_the_test_is_over(tmp_path):
    with linked_run(tmp_path, "dna03") as (engine, send):
        send(CHECK_AND_ADJUST)
        engine.obey("d")
        send()
        send(station(1)[0])
        assert list(engine.state.readings) == ["B1"]
