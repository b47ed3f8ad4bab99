"""Why a plan could not start, with a class for each cause that a caller can act on."""

from ..errors import InputError


class NoLayoutError(InputError):
    """Nothing gives coverage yet."""


class OdometryError(InputError):
    """Odometry is stale or refused, so where the aircraft is is not known."""


class OriginError(InputError):
    """The origin disagrees with the autopilot's."""


class StartError(InputError):
    """The start is missing, or was refused."""


class GoalError(InputError):
    """The goal is missing, or was refused."""
