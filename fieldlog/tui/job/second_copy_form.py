"""The form that says where a job's second copy is kept."""

from collections.abc import Callable

from rich.text import Text

from fieldlog.errors import FieldlogError
from fieldlog.i18n import _
from fieldlog.job.answers import BadAnswer, typed_path
from fieldlog.job.job import Job
from fieldlog.job.safety import second_copy_state
from fieldlog.tui.widgets.form import FormField, FormScreen, fixed_hint


def second_copy_form(job: Job, say: Callable[[str], None]) -> FormScreen:
    """Give the form that asks for the second copy's folder. `say` is told what was settled."""

    def keep_copy(answers: dict[str, str]) -> None:
        """Begin the copy in the typed folder, or end it if none is typed."""
        folder = typed_path(answers["folder"])
        if folder is None:
            job.keep_second_copy(None)
            say(_("The job has no second copy."))
            return
        if not (folder.is_absolute() and answers["folder"].isprintable() and folder.parent.is_dir()):
            raise BadAnswer("folder", _("Type a whole path on a disk that is plugged in."))
        try:
            job.keep_second_copy(folder)
        except FieldlogError as error:
            raise BadAnswer("folder", str(error)) from None
        say(_("The second copy is kept in {folder}.").format(folder=folder))

    state = second_copy_state(job)
    hint = _("A folder of its own, like {example}. Empty ends the copying.")
    field = FormField(
        "folder",
        _("Folder"),
        state.folder if state else "",
        hint=fixed_hint(hint.format(example=f"E:\\{job.folder.name}")),
    )
    form = FormScreen(_("Second copy, kept up on a USB stick"), [field], keep_copy)
    intro = _("It is kept up after every station. If the laptop is lost, open that folder as the job.")
    if state and state.trouble:
        intro += f"\n{state.trouble}"
    form.intro = Text(intro)
    return form
