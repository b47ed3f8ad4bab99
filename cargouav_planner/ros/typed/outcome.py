"""A result or an error as the fields that the action and the service share."""

import math
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cargouav_interfaces.msg import ErrorCode, RouteEvent, RouteFigures

from ... import errors
from ...flight import causes
from ...flight.monitor import explained
from ...plan.plan import Plan
from ...plan.verdicts import CANCELLED, Verdict
from ...reporting.summary import people_columns, risk_columns
from ...reporting.view import result_of
from ...result import Event, Result, Status
from ...runtime.stop import Stopped

_CODES = (  # the first that fits
    (Stopped, ErrorCode.CANCELLED),
    ((causes.NoLayoutError, errors.IncompleteError), ErrorCode.NOT_READY),
    ((causes.StartError, causes.OdometryError), ErrorCode.START_UNKNOWN),
    (causes.OriginError, ErrorCode.ORIGIN_MISMATCH),
    (errors.StartOutsideError, ErrorCode.START_OUTSIDE_MAP),
    (errors.GoalOutsideError, ErrorCode.GOAL_OUTSIDE_MAP),
    (errors.InputError, ErrorCode.INVALID_MISSION),
)


class Refusal(errors.InputError):
    """A fault in a request, with its error code."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(message)
        self.code = code


@contextmanager
def refused_as(code: int, opening: str = "") -> Iterator[None]:
    try:
        yield
    except errors.InputError as error:
        raise Refusal(code, f"{opening}{error}") from None


def error_code(error: Exception) -> int:
    if isinstance(error, Refusal):
        return error.code
    return int(next((code for kind, code in _CODES if isinstance(error, kind)), ErrorCode.INTERNAL))


def verdict_code(verdict: Verdict) -> int:
    if (end := verdict.end) is not None and verdict.status is Status.BLOCKED:
        return int(ErrorCode.START_BLOCKED if end == "start" else ErrorCode.GOAL_BLOCKED)
    return int(getattr(ErrorCode, "NONE" if verdict.status is Status.OK else verdict.status.name))


def write_error(answer: Any, error: Exception, logger: Any) -> None:
    answer.error_code, answer.figures = error_code(error), figures(None)
    answer.message = CANCELLED.message if isinstance(error, Stopped) else explained(error)
    if answer.error_code == ErrorCode.INTERNAL:
        logger.error("".join(traceback.format_exception(error)))


def write_plan(answer: Any, plan: Plan, since: Result | None = None) -> None:
    result = result_of(plan, since)
    answer.error_code, answer.message = verdict_code(plan.verdict), result.message
    answer.flyable = result.flyable
    answer.figures, answer.events = figures(result), [event(one) for one in result.events]
    answer.warnings, answer.result_json = list(result.warnings), result.to_json()


def figures(result: Result | None) -> Any:
    message = RouteFigures()
    values = (
        {}
        if result is None
        else vars(result) | risk_columns(result.risk) | people_columns(result.ground_risk)
    )
    for name, kind in message.get_fields_and_field_types().items():
        value = values.get(name)
        if kind == "int32":
            setattr(message, name, -1 if value is None else int(value))
        else:
            setattr(message, name, number(value))
    return message


def event(given: Event) -> Any:
    names = ("x", "y", "distance_m", "time_s", "duration_s", "probability")
    return RouteEvent(
        kind=given.kind,
        from_cell=given.from_cell or "",
        to_cell=given.to_cell or "",
        **{name: float(getattr(given, name)) for name in names},
    )


def number(value: float | None) -> float:
    return math.nan if value is None else float(value)
