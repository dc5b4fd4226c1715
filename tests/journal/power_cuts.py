"""A disk that forgets, at a power cut, whatever was not flushed: writes, new names, renames and deletions.

The program runs on the real disk. Its flushes are watched: Python's by replacing `os.fsync`, and SQLite's by
a layer over its own file layer (a VFS). Before and after each, the states that a cut could leave are noted.
"""

import _sqlite3
import ctypes
import os
import random
from contextlib import contextmanager
from ctypes import CFUNCTYPE, POINTER, Structure, c_char_p, c_int, c_void_p
from pathlib import Path
from unittest.mock import patch

SECTOR_BYTES = 4096
_OPEN = CFUNCTYPE(c_int, c_void_p, c_void_p, c_void_p, c_int, c_void_p)
_DELETE = CFUNCTYPE(c_int, c_void_p, c_char_p, c_int)
_SYNC = CFUNCTYPE(c_int, c_void_p, c_int)


class _Vfs(Structure):
    """sqlite3_vfs, of version 3."""

    _fields_ = (
        ("numbers", c_int * 3),
        ("next", c_void_p),
        ("name", c_char_p),
        ("data", c_void_p),
        ("open", _OPEN),
        ("delete", _DELETE),
        ("others", c_void_p * 14),
    )


class _FileMethods(Structure):
    """sqlite3_io_methods, of version 3."""

    _fields_ = (("version", c_int), ("before", c_void_p * 4), ("sync", _SYNC), ("after", c_void_p * 13))


def sqlite_library():
    """Give the SQLite that Python uses, or None where its functions cannot be reached."""
    library = ctypes.CDLL(getattr(_sqlite3, "__file__", None))
    return library if hasattr(library, "sqlite3_vfs_register") else None


class ForgetfulDisk:
    """Watches one folder. With `flushes_folders` off it is Windows, where no folder is ever flushed."""

    def __init__(self, root, *, flushes_folders):
        self.root = root
        self.flushes_folders = flushes_folders
        self.durable = self._present()
        self.flushed = {(root / name).stat().st_ino: content for name, content in self.durable.items()}
        self.acknowledged = None
        """Whatever the test says has been acknowledged so far. It is noted with each state."""
        self.cuts = {}
        """Each state that a cut could leave, with the most that had been acknowledged in it."""
        self._rng = random.Random(1)

    def _present(self):
        files = (file for file in self.root.rglob("*") if file.is_file() and file.name != "in-use.lock")
        return {file.relative_to(self.root): file.read_bytes() for file in files}

    def cut(self):
        """Note three states: only what was flushed, all that was written, and a seeded mixture by sectors."""
        present = self._present()
        # A disk may give a deleted file's inode to a new one, which must not inherit what was flushed.
        inodes = {(self.root / name).stat().st_ino for name in present}
        self.flushed = {inode: content for inode, content in self.flushed.items() if inode in inodes}
        mixed = dict(self.durable)
        for name, new in sorted(present.items()):
            old = self.durable.get(name, b"")
            # A file that took another's name by a rename is the old one or the new, and never a mixture.
            if name.name.startswith("job.sqlite") and "format" not in name.name and name in self.durable:
                mixed[name] = self._mixture(old, new)
            elif self._rng.random() < 0.5:
                mixed[name] = self.flushed.get((self.root / name).stat().st_ino, b"")
        for state in (self.durable, present, mixed):
            files = frozenset(item for item in state.items() if not item[0].name.startswith("."))
            self.cuts[files] = self.acknowledged

    def _mixture(self, old, new):
        size = self._rng.choice((len(old), len(new)))
        versions = (old.ljust(size, b"\0"), new.ljust(size, b"\0") if len(new) >= len(old) else old)
        sectors = range(0, size, SECTOR_BYTES)
        return b"".join(self._rng.choice(versions)[at : at + SECTOR_BYTES] for at in sectors)[:size]

    def flush(self, path):
        """Flushing a file keeps its content and its own name. Flushing a folder keeps the names in it."""
        if not path.is_relative_to(self.root) or path.name == "in-use.lock":
            return
        self.cut()
        name = path.relative_to(self.root)
        if path.is_file():
            self.durable[name] = self.flushed[path.stat().st_ino] = path.read_bytes()
        elif self.flushes_folders:
            self.durable = {file: content for file, content in self.durable.items() if file.parent != name}
            for file in (file for file in self._present() if file.parent == name):
                self.durable[file] = self.flushed.get((self.root / file).stat().st_ino, b"")
        self.cut()

    @contextmanager
    def watching(self):
        """Watch every flush within this block. Close all journals before it ends."""
        library = sqlite_library()
        library.sqlite3_vfs_find.restype = POINTER(_Vfs)
        real = library.sqlite3_vfs_find(None)
        methods_by_file = {}

        def open_file(_vfs, name, file, flags, out_flags):
            code = real.contents.open(real, name, file, flags, out_flags)
            if code == 0 and name:
                path = Path(os.fsdecode(ctypes.string_at(name)))
                slot = ctypes.cast(file, POINTER(POINTER(_FileMethods)))
                methods = _FileMethods.from_buffer_copy(slot[0].contents)
                methods.sync = _SYNC(lambda _file, _flags: self.flush(path) or 0)
                methods_by_file[file] = methods
                slot[0] = ctypes.pointer(methods)
            return code

        def delete_file(_vfs, name, flush_folder):
            code = real.contents.delete(real, name, 0)
            if flush_folder:
                self.flush(Path(os.fsdecode(name)).parent)
            return code

        def fsync(descriptor):
            self.flush(Path(f"/proc/self/fd/{descriptor}").readlink())

        layer = _Vfs.from_buffer_copy(real.contents)
        layer.name, layer.open, layer.delete = b"forgetful", _OPEN(open_file), _DELETE(delete_file)
        library.sqlite3_vfs_register(ctypes.byref(layer), 1)
        try:
            with patch("os.fsync", fsync):
                yield
        finally:
            library.sqlite3_vfs_unregister(ctypes.byref(layer))
            library.sqlite3_vfs_register(real, 1)


def restore(files, folder):
    """Write one of the states into a folder."""
    folder.mkdir()
    for name, content in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
