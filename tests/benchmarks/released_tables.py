"""Seeded tables through an earlier commit and through this code, with a count of each kind of difference.

    python -m tests.benchmarks.released_tables EARLIER [COUNT] [--keep FILE]

EARLIER is a commit, or a folder that holds a checkout. There are COUNT random tables in plain layouts, and a
quarter as many of one survey in any layout. `--keep` stores the plain ones that agree, as a fixture.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from random import Random

from tests.benchmarks.earlier_commit import unpack_commit
from tests.tables import released
from tests.tables.written import write_survey

# Run within the earlier checkout, on the same files.
EARLIER = """
import json, sys
from importlib.util import module_from_spec, spec_from_file_location
spec = spec_from_file_location("figures", sys.argv[1])
spec.loader.exec_module(module := module_from_spec(spec))
print(json.dumps([module.outcome(*case) for case in json.load(sys.stdin)]))
"""
HEADINGS = {
    "from": "from|From|start|起點|起點點號|起",
    "to": "to|TO|end|終點|終點點號|迄點|迄",
    "dh": "dh_m|dh|Δh|Δh (m)|dhM|Height difference|高程差|高程差(m)|高差(公尺)|高差米|原始高程差",
    "length": "length_km|length|Length (km)|lengthkm|distance|距離|距離（公里）|測段距離(km)|長度",
    "corrected": "corrected_dh_m|改正後高程差|改正後高程差(m)",
    "name": "name|run|測段檔名|測段名稱",
    "date": "date|日期|測量日期",
    "point": "point|Mark|benchmark|ID|點號|點名|水準點",
    "height": "height_m|height|Height (m)|高程|高程(m)|高程值|正高(公尺)",
    "sigma": "sigma_mm|sigma|σ|σ (mm)|中誤差|中誤差(mm)|中誤差(公釐)",
    "gravity": "gravity_mgal|gravity|重力|重力值(mGal)|重力(毫伽)",
    "staff_a": "staff_a|Staff A|甲尺",
    "staff_b": "staff_b|乙尺",
    "expansion": "expansion_ppm|膨脹係數|Expansion ppm",
    "scale": "scale_mm_per_m|變形比例",
}
# Further columns, with the cells to draw from. Several are headed like columns that are read.
EXTRAS = {
    "備註": "晴|重測|平均|合計 3 站|註1||-",
    "序號": "1|2|3",
    "閉合差(mm)": "0.5|-|",
    "測段": "1-1|一|A-B",
    "測線": "16|北線",
    "方向": "北|南",
    "觀測日期": "8/1|上午",
    "測站": "12|24",
    "後視距離(m)": "420.1|x",
    "測線總長(km)": "9.9",
    "平均高差(m)": "9.9",
    "L": "x|1",
    "H": "7",
    "名稱": "橋|廟",
    "點位": "橋頭|路口",
    "年度": "110",
    "type": "mean|run",
}
TITLES = (
    "水準成果表|Levelling, 2021|單位：公尺|# made by hand|表 3 (m)|單位:m、km|110年度,第2期|閉合差單位:mm"
)
MARKS = [
    "A",
    "0210",
    "1E03",
    "BM-1",
    "TG01",
    "tg01",
    "測1",
    "SUM",
    "M",
    "110",
    "2021",
    "K999",
    "Ｂ２",
    "Note",
]


def _table(random, records):
    keys = random.sample(list(records[0]), len(records[0]))
    headings = [random.choice(HEADINGS.get(key, key).split("|")) for key in keys]
    separator = random.choice([",", ",", ";", "\t", "|", "xlsx"])
    comma = separator == ";" and random.random() < 0.5
    rows = [
        [str(each[key]).replace(".", "," if comma and key != "date" else ".") for key in keys]
        for each in records
    ]
    for extra in random.sample(list(EXTRAS), random.choice([0, 0, 1, 2])):
        at = random.randrange(len(headings) + 1)
        headings.insert(at, extra)
        for row in rows:
            row.insert(at, random.choice(EXTRAS[extra].split("|")))
    for other in ([], ["# checked"], headings):
        if random.random() < 0.15:
            rows.insert(random.randrange(len(rows) + 1), other)
    title = [random.choice(TITLES.split("|")).split(",")] * (random.random() < 0.4)
    encoding = random.choice(["utf-8", "utf-8-sig", "utf-16", "cp950"])
    return {"rows": [*title, headings, *rows], "separator": separator, "encoding": encoding}


def _runs(random, marks):
    relief, reach = random.choice([(0.05, 0.1), (3, 1), (40, 3), (300, 15)])
    heights, places = {mark: random.uniform(0, relief) for mark in marks}, random.choice([3, 4, 5])
    paired, dated, *optional = (random.random() < share for share in (0.5, 0.15, 0.2, 0.3, 0.3))
    records = []
    for number, ends in enumerate(zip(marks, [*marks[1:], marks[0]], strict=True), 1):
        km = f"{random.uniform(0.3, 1) * reach:.3f}"
        for letter, (start, end) in zip("AB", (ends, ends[::-1])[: 1 + paired], strict=False):
            dh, other = (f"{heights[end] - heights[start] + random.gauss(0, 0.001):.{places}f}" for _ in "12")
            more = {"corrected": other, "name": f"162026{number:02}{letter}", "date": f"110.03.{number:02}"}
            records.append(
                {"from": start, "to": end, "length": km}
                | ({"dh_2009_m": other, "2011年高程差(m)": dh} if dated else {"dh": dh})
                | {key: value for (key, value), given in zip(more.items(), optional, strict=True) if given}
            )
    return records


def _heights(random, marks, years=(), gravity=False):
    weighted, base = random.random() < 0.5, random.choice([0, 5, 100, 3000])
    records = [{"point": mark} for mark in marks]
    for record in records:
        for year in years or [None]:
            record[f"height_{year}_m" if year else "height"] = f"{base + random.gauss(0, 0.01):.5f}"
            if weighted:
                record[f"{year}年中誤差" if year else "sigma"] = f"{random.uniform(0.2, 9):.2f}"
        record |= {"gravity": f"{random.uniform(978_700, 978_900):.2f}"} if gravity else {}
    return records


def case(random):
    marks = random.sample(MARKS, 3)
    kind = random.choice(["survey", "survey", "survey", "epochs", "years", "staffs"])
    if kind == "survey":
        tables = [
            _runs(random, marks),
            _heights(random, marks[: random.choice([1, 2])], (), random.random() < 0.3),
        ]
    elif kind == "staffs":
        values = {"expansion": f"{random.uniform(0.3, 2):.2f}", "scale": f"{random.uniform(-0.05, 0.05):.3f}"}
        tables = [
            [
                {"staff_a": "6588", "staff_b": "6589"}
                | dict(random.sample(list(values.items()), random.choice([1, 2])))
            ]
        ]
    else:
        tables = (
            [_heights(random, marks, (2009, 2001, 2008))]
            if kind == "years"
            else [_heights(random, marks) for _ in "12"]
        )
    return {"kind": kind, "tables": [_table(random, records) for records in tables]}


def checkout_of(earlier, scratch):
    """The folder itself, or a new one with the source of that commit."""
    if Path(earlier).is_dir():
        return Path(earlier).resolve()
    return unpack_commit(earlier, scratch / "earlier")


def earlier_outcomes(checkout, calls):
    """What the earlier code gives for each case, all from one process."""
    done = subprocess.run(
        [sys.executable, "-c", EARLIER, released.__file__],
        input=json.dumps(calls),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout)},
    )
    return json.loads(done.stdout)


def gist(message):
    """A message's first words without its file, figures and names, to count like ones together."""
    cause = re.sub(r"^\S+(, line \d+)?: ", "", message)
    return re.sub(r"“.*?”|\S+ → \S+|[-+]?\d[\d.]*", "…", cause.splitlines()[0])[:70]


def difference(earlier, later):
    """The kind of difference between two outcomes of one case."""
    (old, old_faults), (new, new_faults) = earlier, later
    if isinstance(old, str):
        return "refused by both" if isinstance(new, str) else f"newly read; it said: {gist(old)}"
    if isinstance(new, str):
        return f"newly refused: {gist(new)}"
    if old != new:
        return "OTHER FIGURES"
    if new_faults and not old_faults:
        return f"same figures, newly a fault: {gist(new_faults[0])}"
    if old_faults and not new_faults:
        return f"same figures, without the fault: {gist(old_faults[0])}"
    return "the same"


def main(earlier, count, keep):
    cases = [case(Random(seed)) for seed in range(count)]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        calls = [released.write_case(each, scratch / str(seed)) for seed, each in enumerate(cases)]
        for seed in range(count // 4):
            folder = scratch / f"layout-{seed}"
            folder.mkdir()
            runs, known, _extras = write_survey(Random(seed), folder)
            calls.append(("survey", [str(runs), str(known)]))
        old = earlier_outcomes(checkout_of(earlier, scratch), calls)
        new = [released.outcome(*call) for call in calls]
    kinds = list(map(difference, old, new))
    for title, some in (("Plain layouts", kinds[:count]), ("One survey in any layout", kinds[count:])):
        print(title)
        for kind, times in Counter(some).most_common():
            print(f"{times:6}  {kind} (first at seed {some.index(kind)})")
    if keep:
        lines = [
            json.dumps(each | {"figures": figures}, ensure_ascii=False) + "\n"
            for each, (figures, _faults), kind in zip(cases, old, kinds, strict=False)
            if kind == "the same"
        ]
        keep.write_text("".join(lines), "utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier")
    parser.add_argument("count", nargs="?", type=int, default=2000)
    parser.add_argument("--keep", type=Path)
    main(**vars(parser.parse_args()))
