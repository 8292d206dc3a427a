"""The two ways a request can fail, and help in wording them."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class SymssiError(Exception):
    """Base of every error that symssi raises on purpose."""


class InputError(SymssiError, ValueError):
    """The model, data or options are wrong. The command line exits with status 2."""


class NoAnswer(SymssiError, RuntimeError):
    """The input is sound, but the method found no answer. The command line exits with status 3."""


class NotApplicable(NoAnswer):
    """A route or rule does not fit this problem; another may."""


class SymssiWarning(UserWarning):
    """Something about a result that its user should know. The result's `warnings` holds the same text."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Prefix an input error with the file or key that it arose in."""
    try:
        yield
    except InputError as error:
        if not place or str(error).startswith(f"{place}:"):
            raise
        raise InputError(f"{place}: {error}") from None


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for a misspelt name: the nearest known one, or else the list."""
    names = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower()[:80], names, n=1)
    if close:
        return f"did you mean '{names[close[0]]}'?"
    return f"choose from {clip(', '.join(names.values()), 400)}" if names else "there is none to choose from"


def clip(value: object, width: int = 60) -> str:
    """A user's text, short and printable enough to quote in a message."""
    text = "".join(c if c.isprintable() else " " for c in str(value)[: width + 1])
    return text if len(text) <= width else text[: width - 1] + "…"
