"""fieldlog check"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fieldlog.cli.options import json_option, lang_option, print_json, profile_option
from fieldlog.core.findings import Finding, stops
from fieldlog.core.profile import Profile
from fieldlog.i18n import _

if TYPE_CHECKING:
    from fieldlog.office.check import Pair, Report, Section

_SCREENFUL = 20


@click.command(
    help=_("Judge 701, GSI, M5 and Rec 500 files, or folders of them, by the same rules as live work.")
)
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@profile_option
@json_option
@lang_option
def command(paths: tuple[str, ...], profile: Profile, as_json: bool) -> None:
    from fieldlog.office.check import check

    report = check(paths, profile, _progress)
    if as_json:
        print_json(
            {
                "ok": report.exit_code == 0,
                "sections": [_section_json(section) for section in report.sections],
                "pairs": [_pair_json(pair) for pair in report.pairs],
                "unreadable": [{"file": str(file), "message": why} for file, why in report.unreadable],
            }
        )
    else:
        click.echo("\n".join(_text(report, profile)))
    sys.exit(report.exit_code)


def _progress(files: list[Path]) -> Iterator[Path]:
    with click.progressbar(files, file=sys.stderr, hidden=len(files) < 200 or not sys.stderr.isatty()) as bar:
        yield from bar


def _finding_json(finding: Finding) -> dict[str, object]:
    keys = ("rule", "severity", "station", "value", "limit", "clause")
    return {key: getattr(finding, key) for key in keys} | {"message": finding.cited()}


def _section_json(section: "Section") -> dict[str, object]:
    header, totals = section.run.header, section.run.totals
    return {
        "file": str(section.file),
        "name": header.name,
        "from": header.start,
        "to": header.end,
        "stations": totals.stations,
        "length_m": totals.length_m,
        "dh_m": totals.dh_m,
        "cumulative_imbalance_m": section.cumulative_cm / 100,
        "simulated": header.simulated,
        "superseded": section.superseded,
        "findings": [_finding_json(finding) for finding in section.findings],
    }


def _pair_json(pair: "Pair") -> dict[str, object]:
    header, closure = pair.forward.run.header, pair.verdict.closure
    return {
        "from": header.start,
        "to": header.end,
        "runs": [header.name, pair.back.run.header.name],
        "misclosure_mm": closure.misclosure_mm,
        "length_km": closure.length_km,
        "limit_mm": closure.limit_mm,
        "ok": not stops(pair.verdict.findings),
        "suspects": [{"run": each.run, "station": each.station} for each in pair.verdict.suspects],
    }


def _text(report: "Report", profile: Profile) -> list[str]:
    def verdict(failed: object) -> str:
        return _("FAIL") if failed else _("PASS")

    severities = {"stop": _("stop"), "warn": _("warn")}
    summary = _("{verdict} under {profile}. Runs: {runs}, pairs: {pairs}, unreadable files: {unreadable}.")
    counts = {"runs": len(report.sections), "pairs": len(report.pairs), "unreadable": len(report.unreadable)}
    lines = [summary.format(verdict=verdict(report.exit_code), profile=profile.name, **counts), ""]
    for section in report.sections:
        header, totals = section.run.header, section.run.totals
        notes = [_("SIMULATED")] * header.simulated + [_("superseded")] * section.superseded
        lines.append(
            f"{verdict(stops(section.findings))}  {header.name}  {header.start} → {header.end}  "
            f"n {totals.stations}  {totals.length_m:.2f} m  Δh {totals.dh_m:+.6f} m  "
            + "  ".join((str(section.file), *notes))
        )
        for finding in section.findings:
            where = _("Station {station}").format(station=finding.station) + ": " if finding.station else ""
            lines.append(f"      {severities[finding.severity]}  {finding.rule}: {where}{finding.cited()}")
    for pair in report.pairs:
        closure, both = pair.verdict.closure, (pair.forward.run.header.name, pair.back.run.header.name)
        lines.append(f"{verdict(stops(pair.verdict.findings))}  {' + '.join(both)}  {closure.message()}")
        lines += [f"      {suspect.message()}" for suspect in pair.verdict.suspects[:3]]
    lines += [_("UNREADABLE") + f"  {why}" for _file, why in report.unreadable]
    if len(lines) > _SCREENFUL:
        # The verdict has scrolled away, and in a campaign the failures have too.
        failed = [each.run.header.name for each in report.sections if stops(each.findings)]
        lines += ["", *[f"{_('FAIL')}  {' '.join(failed)}"] * bool(failed), lines[0]]
    return lines
