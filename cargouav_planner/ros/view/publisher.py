"""Publishes the view on a thread of its own. A topic that nobody hears is not drawn."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from visualization_msgs.msg import MarkerArray

from ...errors import InputError
from ...flight.active_route import ActiveRoute
from ...flight.monitor import explained
from ...flight.session import FlightSession
from ...mission.request import stated_stops
from ...mission.world import World
from ...radio.coverage import CoverageMap
from ...runtime.arrays import Ints
from ...world.polyline import Point
from ..display import Display
from ..publisher import PlanPublisher
from ..qos import LATCHED
from .coverage import draw_coverage, only_strokes
from .extent import Extent
from .flight import Track, draw_aircraft, draw_ends, draw_route, draw_stops, draw_volumes
from .ground import draw_ground
from .legend import draw_legend
from .pen import Pen
from .verdict import draw_verdict, verdict_of

_PERIOD_S = 0.2
_PATIENCE_S = 2.0
_TOPICS = ("coverage", "ground", "route", "aircraft", "verdict")
_NOWHERE = Extent((0.0, 0.0), 4.0)


class ViewPublisher:
    """It reads the session with no lock, as health does. The next round mends a mixed moment."""

    def __init__(
        self,
        node: Any,
        header: Callable[[], Any],
        session: FlightSession,
        display: Display,
        plans: PlanPublisher,
        statuses: Callable[[], list[Any]],
    ) -> None:
        self._node, self._header, self._statuses = node, header, statuses
        self._session, self._display, self._plans = session, display, plans
        self._publishers = {
            name: node.create_publisher(MarkerArray, f"~/view/{name}", LATCHED) for name in _TOPICS
        }
        self._drawn: dict[str, tuple[object, ...]] = {}  # what each topic was last drawn from
        self._extent: Extent | None = None
        self._track, self._busy_rounds = Track(), 0
        self._journey: tuple[Point, Point] | None = None  # a replan in flight keeps its start
        self._closed, self._publishing = threading.Event(), threading.Lock()
        threading.Thread(target=self._serve, daemon=True).start()

    def close(self) -> None:
        with self._publishing:
            self._closed.set()

    def _serve(self) -> None:
        while not self._closed.wait(_PERIOD_S):
            try:
                self._refresh()
            except Exception as error:  # the next round may be a good one
                if not self._closed.is_set():
                    message = f"The RViz view was not drawn. {explained(error)}"
                    self._node.get_logger().warning(message, throttle_duration_sec=30.0)

    def _refresh(self) -> None:
        session = self._session
        route, here = session.monitor.route, session.telemetry.odom
        start_m, goal_m = self._ends(route)
        stops = self._stated_stops() if route is None else route.stops
        ends_m = [start_m, goal_m, *(place_m for _, place_m in stops)]
        self._fit([at for at in ends_m if at is not None], route)
        verdict = verdict_of(self._statuses(), self._plans.last, has_route=route is not None)
        self._show("verdict", verdict, lambda pen: draw_verdict(pen, verdict))
        broken = session.monitor.fault is not None and route is not None and not route.finished

        def draw_mission(pen: Pen) -> None:
            draw_ends(pen, start_m, None if stops else goal_m)
            if stops:
                draw_stops(pen, stops)
            if route is not None:
                draw_route(pen, route, broken=broken)
            if route is not None and route.ground_risk is not None:
                lines_m = [route.line_m, *(path.points_m for path in route.paths[1:])]
                draw_volumes(pen, np.vstack(lines_m), route.ground_risk)

        self._show("route", (start_m, goal_m, stops, route and route.paths, broken), draw_mission)
        if here is not None:
            track, stale = self._track, session.stale_odom() is not None
            track.add(place_m := here.place_m)
            self._show(
                "aircraft",
                (track, place_m, stale),
                lambda pen: draw_aircraft(pen, track, place_m, stale=stale),
            )
        if (latest := self._display.latest) is not None:
            self._show_map(*latest)

    def _show_map(self, world: World, coverage: CoverageMap, sole: Ints) -> None:
        """These two give way to a plan, but not for good: replans can follow without a break."""
        self._busy_rounds = self._busy_rounds + 1 if self._node.busy else 0
        if 0 < self._busy_rounds <= _PATIENCE_S / _PERIOD_S:
            return
        threshold_db = world.settings.radio.threshold_db
        round_trip = self._session.configuration.scenario.settings.mission.round_trip

        only = only_strokes(world.networks) if len(world.modems) > 1 else []

        def draw(pen: Pen) -> None:
            draw_ground(pen, world)
            draw_legend(pen, coverage, threshold_db, round_trip, only)

        self._show("ground", (world, coverage, round_trip), draw)
        self._show(
            "coverage",
            (world, coverage),
            lambda pen: draw_coverage(pen, coverage, threshold_db, sole, only),
        )

    def _ends(self, route: ActiveRoute | None) -> tuple[Point | None, Point | None]:
        session = self._session
        if route is None:
            start, goal = session.telemetry.position, session.goal
            return (
                start.place_m if start else self._stated("start"),
                goal.place_m if goal else self._stated("goal"),
            )
        start_m, goal_m = ((float(x), float(y)) for x, y, _ in route.line_m[[0, -1]])
        held = self._journey
        if held and (held[1] == goal_m or session.journey.is_aloft) and self._track.passes(start_m):
            self._journey = held[0], goal_m
        elif self._journey is None or held != (start_m, goal_m):
            self._journey, self._track = (start_m, goal_m), Track()
        return self._journey

    def _stated_stops(self) -> tuple[tuple[str, Point], ...]:
        stops = stated_stops(self._session.configuration.scenario.world)
        return tuple((stop.leg_name, stop.place_m) for stop in stops)

    def _stated(self, name: str) -> Point | None:
        try:
            return self._session.configuration.scenario.world.place_m(name)
        except InputError:  # a plan says what is wrong with it
            return None

    def _fit(self, ends_m: list[Point], route: ActiveRoute | None) -> None:
        """It begins as the launch frames RViz, and moves only for a mission that it cannot show."""
        if self._extent is None:
            self._extent = Extent.of(self._session.configuration.scenario.world)
        if len(ends_m) > 1:
            lines_m = [] if route is None else [route.line_m, *(p.points_m for p in route.paths)]
            places_m = np.vstack([ends_m, *(line_m[:, :2] for line_m in lines_m)])
            self._extent = (self._extent or Extent.around(places_m)).fitted_to(places_m)

    def _show(self, topic: str, content: object, draw: Callable[[Pen], None]) -> None:
        options, publisher = self._session.configuration.options, self._publishers[topic]
        extent = self._extent or _NOWHERE
        inputs = content, extent, options.frame_id, options.ground_z_m
        with self._publishing:
            if self._closed.is_set() or not publisher.get_subscription_count():
                return
        if self._drawn.get(topic) == inputs:
            return
        self._drawn[topic] = inputs  # first, so that a fault is not met five times a second
        pen = Pen(extent, float(options.ground_z_m))
        draw(pen)
        with self._publishing:
            if not self._closed.is_set():
                publisher.publish(pen.message(self._header()))
