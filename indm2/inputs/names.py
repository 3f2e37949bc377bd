"""Looking things up by name, and saying what was meant when that fails."""

import difflib
import reprlib
from collections.abc import Iterable, Mapping
from typing import TypeVar

from indm2.errors import InputError

T = TypeVar("T")


def canonical(name: str) -> str:
    """The name without case or punctuation: `SMPSO/RPD` and `smpso-rpd` agree."""
    return "".join(filter(str.isalnum, name.casefold()))


def suggestion(name: str, choices: Iterable[str]) -> str:
    """A sentence that proposes the nearest choice, with a space before it; or nothing."""
    by_key = {canonical(choice): choice for choice in choices}
    nearest = difflib.get_close_matches(canonical(name[:200]), by_key, n=1)
    return f" Did you mean {by_key[nearest[0]]!r}?" if nearest else ""


def unknown(argument: str, what: str, name: object, choices: Iterable[str]) -> InputError:
    valid = list(choices)
    return InputError(
        argument,
        f"unknown {what} {reprlib.repr(name)}.{suggestion(str(name), valid)}"
        + (f" Choose from: {', '.join(valid)}." if valid else " There are none."),
    )


def lookup(choices: Mapping[str, T], name: object, argument: str) -> T:
    """The entry of `choices` under `name`, whatever its case and punctuation."""
    if isinstance(name, str):
        wanted = canonical(name)
        for key, value in choices.items():
            if canonical(key) == wanted:
                return value
    raise unknown(argument, "name", name, choices)
