"""fieldlog replay, for a stake-out."""

from pathlib import Path

from fieldlog.errors import FieldlogError
from fieldlog.i18n import _


def holds_stakeout(source: Path) -> bool:
    return False


def play(folder: Path, name: str | None, save: Path | None, *, plain: bool) -> None:
    from fieldlog.job.job import Job
    from fieldlog.job.stakeouts import history
    from fieldlog.tui.app import show
    from fieldlog.tui.stake_replay import StakeoutReplay

    with Job.open(folder, readonly=True) as job:
        if not (streams := job.journal.streams("stakeout")):
            raise FieldlogError(_("The job has no stake-out."))
        show(StakeoutReplay(list(history(job, streams[-1].id)), job.simulated))
