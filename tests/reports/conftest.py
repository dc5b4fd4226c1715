import pytest

from fieldlog.job.job import Job
from tests.support import NIGHT


@pytest.fixture
def job(tmp_path):
    with Job.open(tmp_path / "job", clock=lambda: NIGHT) as job:
        yield job
