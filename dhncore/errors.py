"""The errors that users see. Each message is written to be shown as it is, without a traceback."""


class DhnError(Exception):
    """Base of every error that dhncore raises on purpose."""


class InputError(DhnError, ValueError):
    """A file or a setting is wrong. The message names the place, the cause and the remedy."""

    @classmethod
    def listing(cls, problems: list[str], most: int = 12) -> "InputError":
        """Report several problems at once."""
        if len(problems) == 1:
            return cls(problems[0])
        lines = [f"- {problem}" for problem in problems[:most]]
        if len(problems) > most:
            lines.append(f"- and {len(problems) - most} more")
        return cls("\n".join([f"{len(problems)} problems:", *lines]))


class IncompleteError(InputError):
    """A value that must be given is missing."""


class InfeasibleError(DhnError):
    """The study is well formed, but no operation meets the demand within its limits."""


class PumpLimitError(InfeasibleError):
    """The limit that no operation keeps is a pump's."""


class HeatShortageError(InfeasibleError):
    """The producers cannot make the heat that is needed, which another producer would cure."""


class SolveError(DhnError):
    """The solver found no usable answer."""


class Cancelled(DhnError):
    """The user stopped the run."""


class DownloadError(DhnError):
    """A data service could not be reached, or sent nothing usable."""
