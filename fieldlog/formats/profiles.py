"""Profiles from TOML: the four that ship with fieldlog, and users' own."""

from dataclasses import replace
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, get_args

from fieldlog.core.profile import Method, Profile
from fieldlog.core.rulebook import CONSTANTS, KEYS, RULES
from fieldlog.errors import FieldlogError
from fieldlog.formats.toml import line_of_key, parse_toml
from fieldlog.i18n import _
from fieldlog.places import settings_folder

BUILT_IN = ("tw-first", "tw-datum", "tw-second", "tw-third")
FORMAT = 1
_FOLDER = Path(__file__).parent.parent / "profiles"
_KEYS = ("format", "extends", "name", "source", "clauses", *KEYS)
_CLAUSES = {rule.id: rule.clause for rule in RULES.values() if rule.clause}


class _Slip(Exception):
    def __init__(self, key: str, cause: str) -> None:
        self.key, self.cause = key, cause


def user_profiles() -> list[str]:
    """The names of the profiles in the settings folder."""
    return sorted(path.stem for path in (settings_folder() / "profiles").glob("*.toml"))


def load_profile(name_or_path: str | Path = "tw-first") -> Profile:
    """A built-in profile, one in the settings folder's `profiles`, or any TOML file."""
    name = str(name_or_path)
    if name in BUILT_IN:
        return _built_in(name)
    path = settings_folder() / "profiles" / f"{name}.toml" if name in user_profiles() else Path(name)
    if not path.is_file():
        known = ", ".join((*BUILT_IN, *user_profiles()))
        raise FieldlogError(
            _("There is no profile “{name}”. Give a TOML file or one of: {known}.").format(
                name=name, known=known
            )
        )
    from fieldlog.formats.text import read_text

    return _parse(read_text(path), path, built_in=False)


@cache
def _built_in(name: str) -> Profile:
    path = _FOLDER / f"{name}.toml"
    return _parse(path.read_text(encoding="utf-8"), path, built_in=True)


def _parse(text: str, path: Path, *, built_in: bool) -> Profile:
    table = parse_toml(path, text, Decimal)
    try:
        return _build(table, path.stem, built_in)
    except _Slip as slip:
        line = line_of_key(text, slip.key)
        where = _("{file}, line {line}, key {key}: {cause}")
        raise FieldlogError(where.format(file=path, line=line, key=slip.key, cause=slip.cause)) from None


def _build(table: dict[str, Any], stem: str, built_in: bool) -> Profile:
    """A key that is left out keeps the value of the profile it extends, so no rule goes off by omission."""
    if table.pop("format", FORMAT) != FORMAT:
        raise _Slip("format", _("this version of fieldlog reads format {format} only.").format(format=FORMAT))
    parent = table.pop("extends", "tw-first")
    if parent not in BUILT_IN:
        raise _Slip("extends", _("it must be one of: {known}.").format(known=", ".join(BUILT_IN)))
    is_root = built_in and stem == parent
    base = Profile(stem, clauses=_CLAUSES) if is_root else _built_in(parent)
    changes: dict[str, Any] = {"name": stem, "source": ""} | dict(_field(*item) for item in table.items())
    if changes["name"] in BUILT_IN and not built_in:
        changes["name"] += " (custom)"
    # A limit that was changed is no longer the one that its old clause gives.
    changed = {name for name, value in changes.items() if not is_root and value != getattr(base, name)}
    kept = {
        rule: clause
        for rule, clause in base.clauses.items()
        if changed.isdisjoint(key.field for key in RULES[rule].keys)
    }
    changes["clauses"] = kept | changes.get("clauses", {})
    profile = replace(base, **changes)
    low, high = profile.lowest_reading_cmm, profile.highest_reading_cmm
    if low is not None and high is not None and low >= high:
        key = "lowest_reading_m" if "lowest_reading_m" in table else "highest_reading_m"
        raise _Slip(key, _("the lowest reading must be below the highest."))
    return profile


def _unknown(key: str, known: tuple[str, ...]) -> _Slip:
    from difflib import get_close_matches

    if close := get_close_matches(key, known, 1, 0.5):
        return _Slip(key, _("there is no such key. Did you mean {key}?").format(key=close[0]))
    return _Slip(key, _("there is no such key."))


def _field(key: str, value: object) -> tuple[str, object]:
    kind = KEYS[key].kind if key in KEYS else None
    if kind == "limit":
        name, per_unit = KEYS[key].field, KEYS[key].per_unit
        number = _number(key, value)
        if number is not None and (number * per_unit) % 1:
            raise _Slip(key, _("it must be a multiple of {step}.").format(step=Decimal(1) / per_unit))
        return name, None if number is None else int(number * per_unit)
    if kind == "number":
        return key, _number(key, value)
    if kind == "switch":
        if not isinstance(value, bool):
            raise _Slip(key, _("it must be true or false."))
        return key, value
    if kind == "methods":
        methods = get_args(Method)
        if not isinstance(value, list) or not value or any(item not in methods for item in value):
            raise _Slip(key, _("it must be a list of: {known}.").format(known=", ".join(methods)))
        return key, tuple(value)
    if kind == "rules":
        if not isinstance(value, list):
            raise _Slip(key, _('it must be a list of rule ids, like ["wind", "midday"].'))
        return key, tuple(_rule(_text(key, rule)) for rule in value)
    if key == "clauses" and isinstance(value, dict):
        return key, {_rule(rule): _text(rule, clause) for rule, clause in value.items()}
    if key in ("name", "source"):
        return key, _text(key, value)
    raise _unknown(key, _KEYS)


def _rule(rule: str) -> str:
    if rule not in RULES:
        raise _unknown(rule, tuple(RULES))
    return rule


def _text(key: str, value: object) -> str:
    if not isinstance(value, str):
        raise _Slip(key, _("it must be text in quotes."))
    return value


def _number(key: str, value: object) -> Decimal | None:
    if value is False:
        return None
    if isinstance(value, int | Decimal) and value is not True:
        number = Decimal(value)
        if number.is_finite() and abs(number) < 100_000 and (number > 0 or KEYS[key] in CONSTANTS):
            return number
    raise _Slip(key, _("it must be a number above zero, or false to switch the rule off."))
