"""Progress out of a long computation, and cancellation into it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

from dhncore.errors import Cancelled

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Monitor:
    """Carries a caller's progress callback and cancel event through a run."""

    progress: Progress | None = None
    cancel: threading.Event | None = None

    @property
    def cancelled(self) -> bool:
        """Whether the caller has asked to stop."""
        return self.cancel is not None and self.cancel.is_set()

    def say(self, text: str = "") -> None:
        """Report a stage, or stop here if the caller has asked for that."""
        if self.cancelled:
            raise Cancelled("The run was cancelled.")
        if text and self.progress:
            self.progress(text)

    def within(self, stage: str) -> "Monitor":
        """A monitor whose reports begin with the name of a larger stage."""
        progress = self.progress
        return Monitor(
            (lambda text: progress(f"{stage}: {text[0].lower()}{text[1:]}")) if progress else None, self.cancel
        )
