"""Flags and output that several commands share."""

import json
from collections.abc import Callable
from typing import Any, TypeVar

import click

from fieldlog import i18n
from fieldlog.i18n import _

F = TypeVar("F", bound=Callable[..., Any])


def lang_option(command: F) -> F:
    """`main` has already acted on this flag; here it is only accepted and checked."""
    choice = click.Choice(i18n.LANGUAGES, case_sensitive=False)
    help_text = _("Language; the system's by default.")
    return click.option("--lang", type=choice, metavar="en|zh-TW", expose_value=False, help=help_text)(
        command
    )


def profile_option(command: F) -> F:
    """Passes `profile`, a loaded Profile."""

    def load(context: click.Context, parameter: click.Parameter, value: str) -> object:
        from fieldlog.formats.profiles import load_profile

        return load_profile(value)

    help_text = _("The limits: tw-first (default), tw-datum, tw-second, tw-third, or a TOML file.")
    return click.option("--profile", default="tw-first", metavar="NAME|FILE", callback=load, help=help_text)(
        command
    )


def json_option(command: F) -> F:
    """Passes `as_json`."""
    return click.option("--json", "as_json", is_flag=True, help=_("Print JSON and nothing else."))(command)


def print_json(value: object) -> None:
    """One line, flushed. It is ASCII, so it reads the same under any code page."""
    click.echo(json.dumps(value, allow_nan=False))
