"""The `fieldlog` command. A command's module is imported only when it runs, which keeps every start quick."""

import codecs
import gc
import importlib
import io
import sys
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NoReturn

import click

from fieldlog import i18n
from fieldlog.cli import click_texts
from fieldlog.cli.options.common import job_option, lang_option
from fieldlog.errors import FieldlogError
from fieldlog.i18n import _

# Each is a module of this package that defines `command`.
COMMANDS = (
    "demo",
    "plan",
    "status",
    "record",
    "amend",
    "import",
    "marks",
    "peg",
    "stakeout",
    "replay",
    "train",
    "export",
    "recover",
    "sim",
    "doctor",
    "check",
    "convert",
    "reduce",
    "closures",
    "adjust",
    "compare",
    "report",
)
_ASCII_SIGNS = {
    "−": "-",
    "–": "-",
    "²": "2",
    "✓": "ok",
    "✗": "x",
    "≤": "<=",
    "≥": ">=",
    "→": "->",
    "·": "-",
    "▶": ">",
    "←": "<-",
    "↑": "Up",
    "↓": "Down",
    "⇒": "=>",
    "≠": "!=",
    "‐": "-",
    "‑": "-",
    "—": "-",
    "─": "-",
    "━": "-",
    "╌": "-",
    "│": "|",
    "‘": "'",
    "’": "'",
    "“": '"',
    "”": '"',
    "″": '"',
    "°": "deg",
    "§": "s.",
    "±": "+/-",
    "×": "x",
    "‰": "per mille",
    "√": "sqrt ",
    "⁻": "^-",
    "Δ": "d",
    "∆": "d",
    "δ": "d",
    "Σ": "sum ",
    "∑": "sum ",
    "σ": "sigma",
    "τ": "tau",
    "χ": "chi",
    "θ": "theta",
    "μ": "u",
}

_EXIT_REFUSED = 2
# At Python's default of 700 new objects, the start is slowed by searching new modules for garbage.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


class _LazyCommands(click.Group):
    """The group of all commands, which imports a command's module only when it is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"fieldlog.cli.{cmd_name}").command
        # Click would cut it short in the list of commands.
        command.short_help = command.help
        return command


def _command_group() -> click.Group:
    """Build the `fieldlog` command itself. Its help is translated here, so the language must be set first."""

    @click.group(
        cls=_LazyCommands,
        invoke_without_command=True,
        help=_("A field data logger for precise levelling. With no command, opens the app."),
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    @click.version_option(package_name="fieldlog", help=_("Show the version and exit."))
    @job_option("folder", help=_("With no command: open the app on this job's board."))
    @lang_option
    @click.pass_context
    def group(context: click.Context, folder: Path | None) -> None:
        """Open the app if no command was given."""
        if folder and context.invoked_subcommand:
            raise click.UsageError(_("Give --job after the command."))
        if context.invoked_subcommand is None:
            from fieldlog.cli.home import open_home, open_job
            from fieldlog.job.run.request import RunRequest

            if folder:
                open_job(folder)
            else:
                open_home(RunRequest(), link={}, profile=None)

    return group


def _chosen_language(arguments: Sequence[str]) -> str:
    """Give the language of --lang, or else the system's, before Click parses anything: its help needs it too.

    An unknown language gives English here, and Click refuses it afterwards.
    """
    words = [word for argument in arguments for word in argument.split("=", 1)]
    for flag, value in pairwise(words):
        if flag == "--lang":
            by_lower_case = {name.lower(): name for name in i18n.LANGUAGES}
            return by_lower_case.get(value.lower(), "en")
    return i18n.system_language()


def _spell_in_ascii(error: UnicodeError) -> tuple[str, int]:
    """Handle a codec's error: give ASCII for the signs that it lacks, and where it is to go on."""
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_ascii_for, error.object[error.start : error.end])), error.end


def _ascii_for(sign: str) -> str:
    """Spell a sign in ASCII. A letter of someone's name has no spelling, and is given by its code."""
    import unicodedata

    if sign in _ASCII_SIGNS:
        return _ASCII_SIGNS[sign]
    # Such as subscripts and full-width digits.
    plain = unicodedata.normalize("NFKC", sign)
    return plain if plain.isascii() else ascii(sign).strip("'")


def _tolerate_narrow_encodings(language: str) -> None:
    """Spell out any sign that the output's encoding lacks. Piped output on Windows is cp950 or cp1252.

    Chinese cannot be spelt out, so it is written as UTF-8 if the encoding has none.
    """
    codecs.register_error("fieldlog-plain", _spell_in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            lacks_language = language == "zh-TW" and not "測".encode(stream.encoding, "ignore")
            stream.reconfigure(encoding="utf-8" if lacks_language else None, errors="fieldlog-plain")


def _refuse(message: str) -> NoReturn:
    """Print why the command cannot go on, and exit with code 2."""
    click.echo(f"fieldlog: {message}", err=True)
    sys.exit(_EXIT_REFUSED)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command that `arguments`, or else the command line, names.

    It exits 0 if all is well, 1 if a `stop` rule is broken, and 2 for bad usage or unreadable input.
    """
    if arguments is None:
        arguments = sys.argv[1:]
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    language = _chosen_language(arguments)
    _tolerate_narrow_encodings(language)
    try:
        i18n.set_language(language)
        click_texts.install()
        _command_group().main(arguments, prog_name="fieldlog")
    except FieldlogError as error:
        _refuse(str(error))
    except OSError as error:
        _refuse(f"{error.filename}: {error.strerror}" if error.filename else str(error))
