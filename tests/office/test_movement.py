import json
from random import Random

import numpy as np
import pytest
from pytest import approx

from fieldlog.errors import FieldlogError
from fieldlog.office import adjust, compare, compare_heights, read_epochs
from tests.office.nets import grid, levelled, sections_table, table

NET, HELD = grid(3, 1), {"J0-0": 0}


def test_each_test_rejects_one_in_twenty():
    random = Random(0)
    results = [
        compare({name: levelled(random, NET, HELD, sigma0_mm=2) for name in "abc"}, years=[2020, 2021, 2024])
        for _ in range(800)
    ]
    steps = [result.steps[0] for result in results]
    assert np.mean([not step.mean_gap.ok for step in steps]) == approx(0.05, abs=0.02)
    assert np.mean([not step.equal_precision.ok for step in steps]) == approx(0.05, abs=0.02)
    assert np.mean([shift.moved for step in steps for shift in step.shifts]) == approx(0.05, abs=0.015)
    assert np.mean([rate.significant for result in results for rate in result.rates]) == approx(
        0.05, abs=0.015
    )


@pytest.mark.parametrize("sigma_mm", [0, 2])
def test_the_mean_gap_is_the_textbook_one(sigma_mm):
    one = levelled(Random(1), [*NET, ("J1-1", "old")], {"J0-0": sigma_mm})
    other = levelled(Random(2), [*NET[:-1], ("J2-2", "new")], {})
    other.known.update(one.known)
    results = adjust(one), adjust(other)
    (step,) = compare({"a": one, "b": other}).steps
    marks, gaps = [shift.point for shift in step.shifts], np.array([shift.shift_mm for shift in step.shifts])
    cofactors = sum(result.covariance_mm2(marks) / result.sigma0_ratio**2 for result in results)
    variance = sum(result.squares for result in results) / sum(result.dof for result in results)
    expected = gaps @ np.linalg.pinv(cofactors) @ gaps / np.linalg.matrix_rank(cofactors) / variance
    assert step.mean_gap.f == approx(expected, rel=1e-4)


def test_a_planted_subsidence_is_found(fieldlog, tmp_path):
    for year in range(3):
        survey = levelled(Random(year), grid(4, 2), HELD, {"J2-2": -0.015 * year}, sigma0_mm=0.5)
        sections_table(tmp_path, f"epoch{year}.csv", survey)
    dates = ("--date", 2020, "--date", 2021, "--date", "2022-07-02")
    result = json.loads(
        fieldlog("compare", tmp_path / "epoch*.csv", "--reference", "J0-0", *dates, "--json").stdout
    )
    step = result["comparisons"][0]
    worst = min(step["points"], key=lambda point: point["t"])
    assert (step["mean_gap"]["ok"], worst["point"], worst["moved"]) == (False, "J2-2", True)
    rate = next(rate for rate in result["rates"] if rate["point"] == "J2-2")
    assert rate["mm_per_year"] == approx(-15, abs=3 * rate["sigma_mm_per_year"])


def test_heights_against_a_reference(tmp_path):
    lines = ("點號,2020年高程,2021年高程,2022年高程", "A,1,1.001,1.002", "B,2,1.99,1.98", "C,3,,")
    epochs = read_epochs(table(tmp_path, "h.csv", *lines))
    (rate,) = compare_heights(epochs, reference="A").rates
    assert (rate.point, rate.mm_per_year) == ("B", approx(-11))
    with pytest.raises(FieldlogError, match="is nan"):
        compare_heights(epochs, threshold_mm=float("nan"))
    with pytest.raises(FieldlogError, match="2021: The reference mark C is not"):
        compare_heights(epochs, reference="C")
