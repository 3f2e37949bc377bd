"""Problems that an operator names on the command line.

Loading one may import and run Python, so no text from the network may ever reach this module.
"""

import importlib
import importlib.util
import inspect
import sys
import sysconfig
import traceback
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType

from indm2.catalogue.problems import get_problem, problem_names
from indm2.errors import InputError
from indm2.formulas import read_problem
from indm2.inputs.names import lookup, unknown
from indm2.problems.adapters import from_pymoo, is_pymoo
from indm2.problems.problem import Problem

ENTRY_POINT_GROUP = "indm2.problems"
_UNNAMED = "problem"
_OUR_PACKAGES = ("indm2", "indm2_service", "indm2_streaming")


def load_problem(source: str) -> Problem:
    """The problem for a built-in or installed name, a formula file, or `FILE_OR_MODULE:NAME`.

    NAME is a `Problem`, a pymoo problem, or something that returns one when called without
    arguments. A problem without a name of its own takes NAME.
    """
    suffix = Path(source).suffix.lower()
    if suffix == ".py":
        raise InputError("problem", f"say which problem in the file is meant: {source}:NAME")
    if suffix in (".csv", ".tsv", ".jsonl", ".xlsx"):
        raise InputError("problem", f"{source} is a table of data; expected formulas or Python")
    if suffix and Path(source).is_file():
        return read_problem(source)
    if suffix in (".toml", ".json"):
        raise InputError("problem", f"there is no file {source}")
    location, _, attribute = source.rpartition(":")
    if location:
        return _load_python(location, attribute, attribute)
    installed = installed_problems()
    name = lookup({key: key for key in (*problem_names(), *installed)}, source, "problem")
    if name in problem_names():
        return get_problem(name)
    location, _, attribute = installed[name].partition(":")
    return _load_python(location.strip(), attribute.strip(), name)


def installed_problems() -> dict[str, str]:
    """`MODULE:NAME` for each name that installed packages offer, without importing any."""
    return {entry.name: entry.value for entry in entry_points(group=ENTRY_POINT_GROUP)}


def failure(error: BaseException) -> str:
    """What went wrong, and the last line of the user's own code that led there."""
    installed = ("<", *(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib")))
    places = [
        f" ({Path(frame.f_code.co_filename).name}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not frame.f_code.co_filename.startswith(installed)
        and frame.f_globals.get("__name__", "").partition(".")[0] not in _OUR_PACKAGES
    ]
    return f"{type(error).__name__}: {error}{places[-1] if places else ''}"


def _load_python(location: str, attribute: str, name: str) -> Problem:
    is_file = location.lower().endswith(".py")
    if is_file and not Path(location).is_file():
        raise InputError("problem", f"there is no file {location}")
    with _blaming(location):
        module = _import_file(Path(location).resolve()) if is_file else _import_module(location)
    if not hasattr(module, attribute):
        offered = [key for key, value in vars(module).items() if _is_problem(value)]
        raise unknown("problem", f"problem in {location}", attribute, offered)
    found = getattr(module, attribute)
    if not _is_problem(found) and callable(found) and _takes_no_arguments(found):
        with _blaming(location):
            found = found()
    if not _is_problem(found):
        raise InputError(
            "problem",
            f"{location}:{attribute} is a {type(found).__name__}; expected an indm2.Problem,"
            " a pymoo problem, or a function without arguments that returns one",
        )
    problem = found if isinstance(found, Problem) else from_pymoo(found, name=name)
    if problem.name == _UNNAMED:
        problem.name = name
    return problem


def _import_module(name: str) -> ModuleType:
    _search_in(Path.cwd())
    return importlib.import_module(name)


def _import_file(path: Path) -> ModuleType:
    # A name of its own keeps two files called model.py apart, and one called json.py harmless.
    name = f"indm2_problem_{zlib.crc32(bytes(path)):08x}"
    if name in sys.modules:
        return sys.modules[name]
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise ImportError("not a Python file")
    _search_in(path.parent)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[name]
        raise
    import cloudpickle

    # A pool's or cluster's workers cannot import the file, so its functions travel by value.
    cloudpickle.register_pickle_by_value(module)
    return module


def _search_in(folder: Path) -> None:
    """Put the folder last on `sys.path`, so that the user's code can import the files beside it."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


@contextmanager
def _blaming(source: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        raise InputError("problem", f"{source}: {failure(error)}") from error


def _is_problem(candidate: object) -> bool:
    return isinstance(candidate, Problem) or is_pymoo(candidate)


def _takes_no_arguments(function: object) -> bool:
    try:
        inspect.signature(function).bind()  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return False
    return True
