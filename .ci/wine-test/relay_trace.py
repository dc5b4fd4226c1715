"""Reads from Wine's relay trace what a program did to a database's files."""

import re
from typing import NamedTuple

_CALL = re.compile(r'(\w+):Call KERNEL32\.(\w+)\((\w+)(?: L"(.*)")?')
_OPENED = re.compile(r"(\w+):Ret +KERNEL32\.CreateFileW\(\) retval=(\w+)")


class Call(NamedTuple):
    name: str
    file: str

    def __str__(self):
        return f"{self.name} {self.file}"


def _calls_in(trace):
    """Give each call that changes or flushes a file. A stream that was inherited has no file name."""
    opening_by_thread, file_by_handle = {}, {}
    for line in trace.splitlines():
        if opened := _OPENED.match(line):
            thread, handle = opened.groups()
            file_by_handle[int(handle, 16)] = opening_by_thread.pop(thread)
        elif call := _CALL.match(line):
            thread, name, argument, path = call.groups()
            file = (path or "").rpartition("\\")[2]
            if name == "CreateFileW":
                opening_by_thread[thread] = file
            elif name == "DeleteFileW":
                yield Call(name, file)
            elif name == "CloseHandle":
                file_by_handle.pop(int(argument, 16), None)
            else:
                yield Call(name, file_by_handle.get(int(argument, 16)))


def changes_at_each_output(trace, database):
    """List the calls on a database and its rollback journal, grouped by the output that follows them."""
    groups, calls = [], []
    for call in _calls_in(trace):
        if call.file is None:
            if calls:
                groups.append(calls)
            calls = []
        elif call.file.startswith(database) and call not in calls[-1:]:
            calls.append(call)
    return groups


def unflushed_files(calls):
    """Give the files whose last change no flush follows."""
    last_by_file = {call.file: call.name for call in calls}
    return {file for file, name in last_by_file.items() if name != "FlushFileBuffers"}
