"""Standard error: warnings, errors and progress."""

import sys
import time
from collections.abc import Iterable

_QUIET_SECONDS = 1.5  # a shorter run shows no progress


def say(kind: str, messages: Iterable[object]) -> None:
    for message in messages:
        print(f"{kind}: " + "".join(c if c.isprintable() else " " for c in str(message)), file=sys.stderr)


class Progress:
    """One line that is rewritten in a terminal, and a line now and then in a log."""

    def __init__(self) -> None:
        self.live, self.shown = sys.stderr.isatty(), False
        self.due = time.monotonic() + _QUIET_SECONDS

    def __call__(self, message: str) -> None:
        if time.monotonic() >= self.due:
            self.due, self.shown = time.monotonic() + (0.1 if self.live else 5), True
            line = "".join(c if c.isprintable() else " " for c in message)
            print(
                f"\r\x1b[K{line[:78]}" if self.live else line,
                end="" if self.live else "\n",
                file=sys.stderr,
                flush=True,
            )

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *exception: object) -> None:
        if self.live and self.shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
