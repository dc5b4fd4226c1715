"""The safe copy of a job."""

import pytest

from fieldlog.errors import FieldlogError
from fieldlog.job.job import Job
from fieldlog.reports.safe_copy import safe_copy
from tests.reports.pages import level


def test_a_second_copy_in_the_same_second_leaves_the_first_as_it_is(job, tmp_path):
    first_copy = safe_copy(job, tmp_path / "stick")
    level(job)
    with pytest.raises(FieldlogError, match="already holds a job, so no copy was made"):
        safe_copy(job, tmp_path / "stick")
    with Job.open(first_copy, readonly=True) as copied:
        assert copied.runs() == []
