"""The sheet that a checker prints and signs for a day's hand-in."""

import datetime
from collections import Counter
from importlib.metadata import version

from fieldlog.core.findings import Finding, stops
from fieldlog.i18n import _
from fieldlog.office.check import Report
from fieldlog.reports.html import render
from fieldlog.reports.office import checked


def _in_brief(findings: list[Finding]) -> list[str]:
    """Each rule once, so that a bad run does not fill the page."""
    counts = Counter((finding.rule, finding.severity) for finding in findings)
    firsts = {(finding.rule, finding.severity): finding for finding in reversed(findings)}
    more = _("({count} in all)")
    return [
        f"{checked.finding_text(firsts[key])} {more.format(count=count) * (count > 1)}".strip()
        for key, count in sorted(counts.items(), key=lambda each: each[0][1])
    ]


def acceptance_sheet(report: Report) -> str:
    journalled = {run.found.closed: run for run in report.journalled if run.found}
    runs = []
    for each in report.checked:
        run, findings = each.run, report.findings(each.run)
        remarks = _in_brief([finding for finding in findings if finding.rule != "package"])
        if known := journalled.get(run):
            remarks += [*checked.history(known), *[_("from an earlier day")] * known.earlier]
        remarks += [_("a copy")] * (run in report.copies)
        runs.append((run, each.stations, None if run in report.superseded else not stops(findings), remarks))
    closures = [
        (section.ok, f"{section.name}: {' '.join(checked.pair_text(section))}") for section in report.pairs
    ]
    return render(
        "office/acceptance.html.j2",
        ok=report.exit_code == 0,
        outcome=checked.outcome,
        wholeness=checked.wholeness,
        completeness=checked.completeness(report),
        simulated=any(each.run.header.simulated for each in report.checked),
        intakes=[
            (
                intake,
                not stops(intake.findings),
                [checked.intake_text(intake), *map(checked.finding_text, intake.findings)],
            )
            for intake in report.intakes
        ],
        runs=runs,
        closures=[*closures, *checked.net_text(report), *((False, why) for _file, why in report.unreadable)],
        notes=[
            *(checked.left_out(run) for run in report.journalled if not run.found),
            *checked.notes(report),
        ],
        profiles=", ".join(report.profiles),
        today=datetime.date.today().isoformat(),
        version=version("fieldlog"),
    )
