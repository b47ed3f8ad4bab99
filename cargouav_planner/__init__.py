"""Routes for cargo drones that hold their cellular link. Only the names here are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import AutopilotError, InputError, MissingDependencyError, PlannerError

if TYPE_CHECKING:
    from .api import Planner
    from .radio.coverage import CoverageMap
    from .radio.layout import Layout
    from .radio.rates import LinkRates
    from .result import Result, Status
    from .scenario import Scenario

__version__ = "0.3.0"
__all__ = [
    "AutopilotError",
    "CoverageMap",
    "InputError",
    "Layout",
    "LinkRates",
    "MissingDependencyError",
    "Planner",
    "PlannerError",
    "Result",
    "Scenario",
    "Status",
]
_HOMES = {
    "CoverageMap": ".radio.coverage",
    "Layout": ".radio.layout",
    "LinkRates": ".radio.rates",
    "Planner": ".api",
    "Result": ".result",
    "Scenario": ".scenario",
    "Status": ".result",
}


def __getattr__(name: str) -> Any:
    """Imports wait until they are needed, so that `--help` and bad input answer at once."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    import_module(".runtime.extras", __name__).require_versions()
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
