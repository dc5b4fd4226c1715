"""A zip with a list of its files' hashes. It is read in memory, and nothing is unpacked to the disk."""

import hashlib
import io
import re
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

from fieldlog.formats.text import fault_in
from fieldlog.i18n import _

HASH_LIST = "SHA256SUMS"
LARGEST_UNPACKED_MB, MOST_FILES = 100, 5000
_OUTSIDE = re.compile(r"^/|^[A-Za-z]:|(^|/)\.\.(/|$)")
_HASH_ROW = re.compile(r"([0-9a-fA-F]{64}) [ *](?:\./)?(.+)")
# What Windows and a Mac add to a folder that is zipped again.
_LITTER = re.compile(r"(^|/)(__MACOSX/|\.DS_Store$|thumbs\.db$|desktop\.ini$)", re.IGNORECASE)


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def encode_zip(contents: Mapping[str, bytes]) -> bytes:
    sums = "".join(f"{sha256(data)}  {name}\n" for name, data in contents.items())
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (*contents.items(), (HASH_LIST, sums.encode())):
            archive.writestr(name, data)
    return out.getvalue()


def decode_zip(data: bytes, path: Path) -> dict[str, bytes]:
    """Its files by name, without any folder that was put round them all."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = _members(archive, path)
            files = {name: archive.read(member) for name, member in members.items()}
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OSError) as error:
        text = _("The zip is damaged or cut short ({cause}). Ask for it again.")
        raise fault_in(path, text.format(cause=error)) from None
    lists = [name for name in files if name.rpartition("/")[2] == HASH_LIST]
    if len(lists) > 1:
        raise fault_in(path, _("The zip holds several days' folders. Give each day's own zip."))
    folder = lists[0].removesuffix(HASH_LIST) if lists else ""
    inside = all(name.startswith(folder) for name in files)
    return {name.removeprefix(folder * inside): content for name, content in files.items()}


def _members(archive: zipfile.ZipFile, path: Path) -> dict[str, zipfile.ZipInfo]:
    """Judged from the directory alone. Python never inflates a member past the size that this states."""
    every = archive.infolist()
    if len(every) > MOST_FILES or sum(each.file_size for each in every) > LARGEST_UNPACKED_MB * 2**20:
        text = _("The zip unpacks past the limit of {size} MB or {count} files.")
        raise fault_in(path, text.format(size=LARGEST_UNPACKED_MB, count=MOST_FILES))
    members = {}
    for member in every:
        name = member.filename.replace("\\", "/").removeprefix("./")
        if _OUTSIDE.search(name):
            raise fault_in(path, _("The zip names a path outside itself: {name}").format(name=ascii(name)))
        if name in members:
            raise fault_in(path, _("The zip holds {name} twice.").format(name=ascii(name)))
        if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise fault_in(path, _("The zip has a password, or is packed in a way that is not read."))
        if name and not (name.endswith("/") or _LITTER.search(name)):
            members[name] = member
    return members


def listed_hashes(hash_list: bytes) -> dict[str, str]:
    """By file name. A row that cannot be read lists nothing, so its file is found to be unlisted."""
    text = hash_list.decode("utf-8-sig", "replace").replace("\\", "/")
    rows = filter(None, map(_HASH_ROW.fullmatch, text.splitlines()))
    return {row[2]: row[1].lower() for row in rows}
