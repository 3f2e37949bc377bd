"""The spreadsheets that a problem file names. Only a caller that offers them has them read."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import Any, TypeAlias

from indm2.errors import InputError
from indm2.formulas import limits
from indm2.formulas.fields import Entry, as_text
from indm2.formulas.graph import Over
from indm2.inputs.names import suggestion

# A file's path or content by its name. It raises LookupError, with the reason, where it has none.
FileFinder: TypeAlias = Callable[[str], Path | bytes]

FILE_FIELDS = ("file", "column", "sheet", "decimal", "encoding", "where")
_PATH_LENGTH = 1_000


def in_folder(folder: Path) -> FileFinder:
    def find(name: str) -> Path:
        for path in (folder / name, folder / name.replace("\\", "/")):
            if os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises for an overlong name
                return path
        beside = [other.name for other in folder.glob("*.*")]
        raise LookupError(f"there is no file {folder / name}.{suggestion(name, beside)}")

    return find


def among(files: Mapping[str, bytes]) -> FileFinder:
    """Files that come without their folders, as uploads do."""

    def find(name: str) -> bytes:
        for key in (name, PureWindowsPath(name).name):
            if key in files:
                return files[key]
        raise LookupError(
            f"needs the file {name!r}, which was not given.{suggestion(name, files)}"
            " Files are read beside a problem file, by indm2.read_problem and the commands, or"
            " dropped with it on the console; otherwise put the values in the document"
        )

    return find


def labels_from_file(entry: Entry, name: str, place: str, find: FileFinder) -> list[str]:
    from indm2.tables import read_labels

    with _opened(entry, place, find) as (source, column, options):
        return read_labels(source, column or name, **options)


def values_from_file(entry: Entry, name: str, over: Over, place: str, find: FileFinder) -> Any:
    """Nested lists. Without a `column`, two dimensions lie along the edges of the table."""
    from indm2.tables import Axis, read_array  # only now, to keep `import indm2` quick

    axes = [Axis.of(dimension.name, dimension.labels or dimension.size) for dimension in over]
    with _opened(entry, place, find) as (source, column, options):
        column = column or (None if len(over) == 2 else name)
        return read_array(source, axes, column, **options).tolist()


@contextmanager
def _opened(
    entry: Entry, place: str, find: FileFinder
) -> Iterator[tuple[Path | bytes, str | None, dict[str, Any]]]:
    """Takes the file's fields out of the entry, and says in errors which entry was being read."""
    options = {field: entry.pop(field) for field in FILE_FIELDS if field in entry}
    for field, given in options.items():
        if field != "where":
            as_text(given, f"{place}.{field}", _PATH_LENGTH)
        elif isinstance(given, Mapping):
            options[field] = {str(heading): str(text) for heading, text in given.items()}
        else:
            raise InputError(place, 'where must be a table, such as { site = "north" }')
    try:
        source = find(options["file"])
    except LookupError as error:
        raise InputError(place, str(error)) from None
    if isinstance(source, bytes):
        options["max_bytes"] = limits.UNPACKED_BYTES
    try:
        yield source, options.pop("column", None), options
    except InputError as error:
        raise InputError(place, str(error)) from error
    except OSError as error:
        raise InputError(place, f"{options['file']} cannot be read: {error.strerror}") from None
