"""The exceptions that callers can act on. A mission with no route is a result, not one of these."""


class PlannerError(Exception):
    """The base of every error that this package raises on purpose."""


class InputError(PlannerError, ValueError):
    """A setting, file or message is wrong. The text names it, its value and the fix."""


class IncompleteError(InputError):
    """Settings that belong together are only partly given."""


class StartOutsideError(InputError):
    """The start is outside the area or the coverage map."""


class GoalOutsideError(InputError):
    """A stop is outside the area or the coverage map."""


class MissingDependencyError(PlannerError, ImportError):
    """A library is not installed. The text gives the command that installs it."""


class AutopilotError(PlannerError):
    """An autopilot is not as a flight needs it, or has refused what it was sent."""


class NoAnswerError(AutopilotError):
    """The link to an autopilot is silent."""
