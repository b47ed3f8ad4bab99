"""The service ~/check_path."""

from functools import partial
from typing import Any

from cargouav_interfaces.msg import ErrorCode
from cargouav_interfaces.srv import CheckPath
from std_msgs.msg import Header

from ... import pipeline
from ...errors import IncompleteError
from ...flight.causes import NoLayoutError
from ...flight.jobs import OUT_OF_DATE, same_inputs
from ...flight.session import FlightSession
from ...mission.given_route import GivenRoute, refuse_degrees
from ...notice import Code
from ...plan.plan import Plan
from ...result import result_from
from ...settings.node import Options
from .. import decode
from ..inputs import Inputs
from ..qos import SERVICES
from ..worker import Worker
from . import outcome
from .request import overrides_of


class CheckPathServer:
    def __init__(
        self, node: Any, session: FlightSession, inputs: Inputs, worker: Worker, group: Any
    ) -> None:
        self._logger, self._session, self._worker = node.get_logger(), session, worker
        self._inputs = inputs
        node.create_service(
            CheckPath, "~/check_path", self._serve, qos_profile=SERVICES, callback_group=group
        )

    async def _serve(self, request: Any, response: Any) -> Any:
        try:
            with outcome.refused_as(ErrorCode.INVALID_PATH):
                since = (
                    result_from(request.since_json, "since_json") if request.since_json else None
                )
            outcome.write_plan(response, await self._check(request), since)
        except Exception as error:  # a fault in one check must not end the flight's planner
            outcome.write_error(response, error, self._logger)
        return response

    async def _check(self, request: Any) -> Plan:
        configuration, telemetry = self._session.configuration, self._session.telemetry
        configured, doubts = configuration.scenario, [telemetry.battery_doubt()]
        if configured.world.coverage_hash is None:
            raise NoLayoutError("Nothing to check against yet: waiting for a layout.")
        if configuration.incomplete:
            raise IncompleteError(configuration.incomplete)
        world = configured.replace(overrides_of(request, configuration)).world
        with outcome.refused_as(ErrorCode.INVALID_PATH):
            rows_m = _waypoints_m(request.path, configuration.options, self._inputs)
            refuse_degrees(rows_m, world.frame)
            given = GivenRoute(rows_m, state=telemetry.state_at(None, world))
            plan = await self._worker.run(partial(pipeline.check, world, given))
        if not same_inputs(configured, configuration.scenario):
            doubts.append(OUT_OF_DATE)
        return plan.noting(*map(Code.LIVE_STATE.warning, filter(None, doubts)))


def _waypoints_m(path: Any, options: Options, inputs: Inputs) -> list[tuple[float, ...]]:
    """A pose with no frame is in the path's. Its own stamp is when to be there, so not for tf2."""
    level = all(one.pose.position.z == 0 for one in path.poses)
    rows_m: list[tuple[float, ...]] = []
    for count, one in enumerate(path.poses, start=1):
        header = Header(
            stamp=path.header.stamp, frame_id=one.header.frame_id or path.header.frame_id
        )
        with outcome.refused_as(ErrorCode.INVALID_PATH, f"Pose {count} was refused: "):
            place = decode.position(header, one.pose, options, inputs.transform(header))
        z_m = place.z_m if one.pose.position.z else -options.ground_z_m
        rows_m.append(place.place_m if level else (*place.place_m, z_m))
    return rows_m
