"""A text file's lines, each of bounded length."""

from collections.abc import Iterator
from typing import IO, TypeAlias

from indm2.inputs.text import is_code_fence
from indm2.tables.rows import TableError

LINE_LENGTH = 1_000_000
_FIRST_LINES = 600

Line: TypeAlias = tuple[int, str] | TableError


def numbered_lines(text: IO[str], file: str) -> Iterator[Line]:
    """Each line with its number and without its end, or an error in place of an overlong one."""
    number = 0
    while line := text.readline(LINE_LENGTH + 1):
        number += 1
        if len(line) > LINE_LENGTH and not line.endswith("\n"):
            yield TableError(file, number, None, f"longer than {LINE_LENGTH:,} characters", line)
            while line and not line.endswith("\n"):
                line = text.readline(LINE_LENGTH)
        else:
            # Joined files have a byte-order mark in the middle, and DOS ends a file with Ctrl-Z.
            line = line.strip("\n\ufeff\x1a")
            yield number, "" if line[:1] == "`" and is_code_fence(line) else line


def first_lines(lines: Iterator[Line]) -> list[Line]:
    """Enough lines to tell a file's format from, beginning with the first that is not empty."""
    head: list[Line] = []
    size = 0
    for line in lines:
        if head or isinstance(line, TableError) or line[1].strip():
            head.append(line)
            size += len(line.text if isinstance(line, TableError) else line[1])
        if size > LINE_LENGTH or len(head) >= _FIRST_LINES:
            break
    return head
