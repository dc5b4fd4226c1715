"""The board of the demo, whose runs a simulated crew walks."""

from textual.events import Unmount

from fieldlog.i18n import _
from fieldlog.job.line.next_run import Proposal
from fieldlog.job.line.tonight import NightStep
from fieldlog.job.narration import MessageLine
from fieldlog.job.settings import load_settings
from fieldlog.practice.demo.session import Demo
from fieldlog.tui.base import BaseScreen
from fieldlog.tui.job.board import JobBoard
from fieldlog.tui.run.demo import DemoScreen


class DemoBoard(JobBoard):
    """A job's board with nothing to set up or to check: Enter begins the next run at once."""

    def __init__(self, demo: Demo) -> None:
        self._demo = demo
        super().__init__(demo.job, load_settings())

    def on_unmount(self, event: Unmount) -> None:
        """Leave the job open, since the command still has its closings to print."""
        event.prevent_default()

    def steps(self) -> list[NightStep]:
        return [step for step in super().steps() if step.kind in ("level", "hand-in")]

    def kit_notes(self) -> list[MessageLine]:
        text = _("A simulated crew walks this line. Press Enter, and then Space for each reading. Q leaves.")
        return [MessageLine("info", text)]

    def run_screen(self, proposal: Proposal) -> BaseScreen:
        return DemoScreen(self._demo.proposed_run(proposal))
