"""One levelling line of an instrument's download, whoever made the instrument."""

from dataclasses import dataclass, field
from decimal import Decimal
from statistics import mean

from fieldlog.core import rulebook, rules, slips
from fieldlog.core.findings import Finding
from fieldlog.core.model import Header, Run
from fieldlog.core.profile import NO_LIMITS, Profile
from fieldlog.core.reading import Shot, reading_of
from fieldlog.core.rules import Sight
from fieldlog.core.sequence import row_of
from fieldlog.i18n import Message, msg

HEIGHT_TOLERANCE_M = Decimal("0.00005")


@dataclass(frozen=True, slots=True)
class Sighting:
    point: str
    shot: Shot
    counted: bool
    """The file says how many shots were averaged."""
    hhmm: int = 0


SetUp = dict[Sight, Sighting]
"""In the order observed."""


def _means(set_up: SetUp, side: str) -> tuple[Decimal, Decimal]:
    shots = [each.shot for sight, each in set_up.items() if sight[0] == side]
    return mean(shot.reading_m for shot in shots), mean(shot.distance_m for shot in shots)


def sums(set_ups: list[SetUp]) -> tuple[Decimal, Decimal, Decimal]:
    """Height difference, back distance and fore distance, unrounded."""
    dh_m = back_m = fore_m = Decimal()
    for set_up in set_ups:
        back, fore = _means(set_up, "B"), _means(set_up, "F")
        dh_m, back_m, fore_m = dh_m + back[0] - fore[0], back_m + back[1], fore_m + fore[1]
    return dh_m, back_m, fore_m


@dataclass(slots=True)
class Levelled:
    set_ups: list[SetUp] = field(default_factory=list)
    pending: SetUp = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    """Faults of the file itself."""

    def report(self, text: Message, rule: rulebook.Rule = rulebook.DOWNLOAD) -> None:
        self.findings.append(rule.broken(NO_LIMITS, text))

    def compare(
        self, line: int, what: str, ours: Decimal | int, theirs: Decimal | int, tolerance: Decimal | int
    ) -> None:
        if abs(Decimal(ours) - theirs) > tolerance:
            text = msg(
                "Line {line}: the readings give {what} = {value}, but the level wrote {limit}.",
                line=line,
                what=what,
                value=ours,
                limit=theirs,
            )
            self.report(text, rulebook.LEVEL_TOTALS)

    def drop_pending(self, line: int) -> None:
        if self.pending:
            self.report(msg("Line {line}: an unfinished station before it is left out.", line=line))
            self.pending = {}

    def run(self, name: str) -> Run:
        rows = (
            row_of({sight: reading_of([each.shot]) for sight, each in set_up.items()})._replace(
                hhmm=list(set_up.values())[-1].hhmm
            )
            for set_up in self.set_ups
        )
        first, last = self.set_ups[0]["B1"], self.set_ups[-1]["F1"]
        header = Header(name, first.point or "?", last.point or "?")
        return Run(header, tuple(rows), curvature_applied=first.shot.curvature_applied)

    def judge(self, profile: Profile) -> list[Finding]:
        """The file's own faults, and the rules that a 701 file could no longer show."""
        shots = [each.shot for set_up in self.set_ups for each in set_up.values()]
        found = [*self.findings, slips.resolution(profile, None, shots)]
        for number, set_up in enumerate(self.set_ups, 1):
            if len(set_up) == 4:
                found.append(rules.order(profile, number, "".join(sight[0] for sight in set_up)))
                readings = {sight: reading_of([each.shot]) for sight, each in set_up.items()}
                found.append(slips.same_distance(profile, number, readings))
            found += [
                rules.shots(profile, number, sight, each.shot.count)
                for sight, each in set_up.items()
                if each.counted
            ]
        return list(filter(None, found))
