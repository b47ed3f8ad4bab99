"""The policy of a planner in flight: what it hears, and when it plans unasked."""

import math
import secrets
from dataclasses import replace

from ..autopilot.flight_plan import SAME_HOME_M
from ..mission.area import mission_grid
from ..plan.plan import Plan
from ..plan.verdicts import CANCELLED
from ..radio.layout import Layout
from ..radio.source import CoverageSource
from ..result import Status
from ..scenario import under_way, with_live_layout, with_live_zones
from ..world.grid import Grid
from ..world.polyline import ground_length_m, progress_m
from ..world.terrain import ground_at_m
from .active_route import ActiveRoute
from .configuration import Configuration
from .handover import AutopilotReport
from .height import UNKNOWN
from .jobs import AHEAD_S, Order, PlanJob, Reply
from .journey import Journey
from .link_learning import LinkLearning
from .link_watch import LinkReview, Shortfall
from .memory import Memory
from .monitor import Recheck, RouteMonitor, explained
from .overrides import RouteOverrides, changed_keys
from .preparation import lacking, prepared
from .telemetry import Clock, LinkReport, Position, Telemetry
from .tour import STOPS, after_stop

RETRY_S = 2.0  # between replans while the route stays broken
IMPROVE_S = 10.0  # between replans of a route that still holds
_WIND_STEP_MPS = 0.5
_GROUND_STEP_M = 0.5
NO_ROUTE = "No route has been published yet."


class FlightSession:
    """One thread calls its methods. The long work that they hand out may run on others."""

    def __init__(self, configuration: Configuration, clock: Clock) -> None:
        self.configuration, self.clock = configuration, clock
        self.telemetry, self.monitor, self.journey = Telemetry(clock), RouteMonitor(), Journey()
        self.links = LinkLearning(configuration, self.telemetry, clock)
        self.memory = Memory(self)
        self.goal: Position | None = None  # the latest heard or planned to
        self.area: Grid | None = None  # that the active route was searched in
        self.overrides = RouteOverrides()
        self.refusals: dict[str, str] = {}  # of messages, by input, until its next good one
        self.autopilot: AutopilotReport | None = None  # once a bridge has been heard
        self.no_route = NO_ROUTE  # why, where there is none
        self.planning_s = 0.0  # what the last route took
        self.routes_dropped = 0
        self.revision = 0  # counts the changes of route or map that no reply tells of
        self._flown: tuple[ActiveRoute, RouteOverrides] | None = None  # until it takes the next
        self._home: Position | None = None  # as the autopilot has it, in the odometry's frame
        self._phase = configuration.scenario.settings.mission.phase
        self._goal_waits, self._return_waits = self._plans_tour_unasked(), False
        self._diverts, self._learned_more = "", False
        self._retry_at_s = self._improve_at_s = 0.0

    def hear_link(self, report: LinkReport, stamp_ns: int = 0, modem: str = "") -> None:
        self.telemetry.hear_link(report, stamp_ns, modem)
        if (here := self.telemetry.odom) is None or self.stale_odom() or self.links.silence(modem):
            return
        if self.monitor.height is not None and self.monitor.height[0] is UNKNOWN:
            return
        self.links.sample(report, (*here.place_m, self._above_m(here)), modem)

    def link_review(self) -> LinkReview | None:
        route = self.monitor.route
        return self.links.review(
            self.shown_altitude_m() if route is None else route.source.altitude_m
        )

    def learn(self, shortfall: Shortfall) -> None:
        if self.links.learn(shortfall):
            self.monitor.doubt()
            self._learned_more = self.monitor.route is not None

    def hear_layout(self, layout: Layout, modem: str = "") -> None:
        self.links.hear_layout(layout, modem)
        self.configuration.adopt(with_live_layout(self.configuration.scenario, layout, modem))
        self.monitor.doubt()

    def hear_zones(self, text: str) -> None:
        """An empty text takes the last message's zones away."""
        self.configuration.adopt(with_live_zones(self.configuration.scenario, text.strip() or None))
        self.monitor.doubt()

    def hear_wind(self, east_mps: float, north_mps: float) -> None:
        """Each change has the route judged again, so small ones are passed over."""
        wind = (scenario := self.configuration.scenario).settings.wind
        from_rad = math.radians(wind.from_deg)
        held_mps = -wind.speed_mps * math.sin(from_rad), -wind.speed_mps * math.cos(from_rad)
        if math.dist(held_mps, (east_mps, north_mps)) >= _WIND_STEP_MPS:
            changes = {
                "wind.speed_mps": round(math.hypot(east_mps, north_mps), 2),
                "wind.from_deg": round(math.degrees(math.atan2(-east_mps, -north_mps)) % 360, 1),
            }
            if wind.gust_mps:
                changes["wind.gust_mps"] = max(wind.gust_mps, changes["wind.speed_mps"])
            self.configuration.adopt(scenario.replace(changes))
            self.hear_settings(set(changes))

    def hear_home(self, home: Position) -> None:
        if self._home is not None and math.dist(self._home.place_m, home.place_m) > SAME_HOME_M:
            self.monitor.doubt()  # returns now lead there
        self._home = home
        self._stand_home_on_the_ground()

    def hear_autopilot(self, report: AutopilotReport) -> None:
        self.autopilot = report
        self._follow_autopilot()

    def hear_goal(self, goal: Position) -> bool:
        """Whether the plans under way are now unwanted."""
        self.goal = goal
        self._goal_waits |= self.configuration.options.plan_on_goal
        return self.configuration.options.plan_on_goal

    def hear_settings(self, names: set[str]) -> bool:
        """After the configuration has changed. Whether the plans under way are now unwanted."""
        journey, route = self.journey, self.monitor.route
        if any(name.startswith(("mission.goal.", STOPS)) for name in names):
            self.goal = None  # the newer of the two wins
        new_tour = bool(names & {STOPS, "scenario"}) and self._plans_tour_unasked()
        self._goal_waits |= new_tour
        if STOPS in names and (route is None or route.finished or not route.stops):
            self.overrides = RouteOverrides()  # they were for another mission
        if names & {STOPS, "mission.phase"}:
            journey.knows_progress = True
            if route is not None and route.arrived and not route.served:  # a stop served by hand
                journey.aboard_kg = max(journey.aboard_kg, route.onward_kg)
        journey.has_fixed_home &= not any(name.startswith("mission.home.") for name in names)
        self.links.hear_settings(names)
        self.overrides = self.overrides.without(names)
        self.monitor.doubt()
        before, self._phase = self._phase, self.configuration.scenario.settings.mission.phase
        if self._phase != before:
            has_flown = route is not None or journey.home_m is not None
            self._return_waits = self._phase == "return" and has_flown
            if route is not None and route.arrived and not (route.stops or route.diversion):
                journey.aboard_kg = route.cargo_kg  # the drop is done
        return self._phase != before or new_tour

    def _plans_tour_unasked(self) -> bool:
        is_tour = self.configuration.scenario.settings.mission.is_tour
        return is_tour and self.configuration.options.plan_on_goal

    def cancel(self) -> None:
        self._goal_waits, self._diverts = False, ""

    def clear(self) -> None:
        """Drop the route, its goal and its mission. On the ground, end the flight too."""
        self._drop_route("The route was cleared.")
        self.memory.forget()
        if not self.journey.is_aloft:
            changes = {"mission.phase": None} | (
                {"mission.home": None} if self.journey.has_fixed_home else {}
            )
            self.configuration.adopt(self.configuration.scenario.replace(changes))
            self.journey, self._phase = Journey(knows_progress=True), "outbound"

    def resume(self) -> None:
        """Go on with a flight whose state has just been read."""
        self._phase = self.configuration.scenario.settings.mission.phase
        self._goal_waits |= self.configuration.options.auto_replan
        self.revision += 1

    def track(self, shown: CoverageSource | None = None) -> None:
        """Follow the odometry. Before there is a route, the link is that of the map on show."""
        if (here := self.telemetry.odom) is not None:
            self.monitor.move_to(here.place_m, self.telemetry.motion.heading)
        source = shown if self.monitor.route is None else self.monitor.route.source
        world = self.overrides.watched(self.configuration.scenario.world)
        outage_s = self.telemetry.clock_s[0]
        try:
            self._stand_home_on_the_ground()
            self.monitor.watch_height(world, here, self.shown_altitude_m())
            self._watch_landing()
            self._follow_autopilot()
            if set(usable := [*self.links.usable(world).values()]) == {None}:
                self.telemetry.track_link(source, world.settings, world.terrain)
            else:
                self.telemetry.track_modems(usable, source, world.settings, world.terrain)
        except Exception as error:  # an elevation file is read as the aircraft gets there
            if world.terrain is None:
                raise
            self.monitor.height = UNKNOWN, explained(error)
        # No plan foresaw what the modem reports, so each second of its outage is news.
        if self.telemetry.links and int(self.telemetry.clock_s[0]) != int(outage_s):
            self.monitor.doubt()
        self._read_link_log()
        self.memory.keep()

    def _read_link_log(self) -> None:
        if self.links.read_log():
            self.monitor.doubt()
            self.revision += 1

    def _stand_home_on_the_ground(self) -> None:
        """The autopilot's home is on the ground, which ties the odometry's z to the terrain's."""
        if (home := self._home) is None:
            return
        configuration, self.journey.home_m = self.configuration, home.place_m
        ground_z_m = home.z_m - configuration.scenario.world.surface_m(home.place_m)
        if abs(ground_z_m - configuration.options.ground_z_m) > _GROUND_STEP_M:
            options = replace(configuration.options, ground_z_m=round(ground_z_m, 2))
            configuration.adopt(configuration.scenario, options)
            self.revision += 1

    def _follow_autopilot(self) -> None:
        """The active route is the one being flown, so a refusal brings the last one back."""
        report, journey, monitor = self.autopilot, self.journey, self.monitor
        if report is None or monitor.route is None:
            return
        is_refused = monitor.route.route_id == report.refused
        if is_refused and (journey.is_under_way or journey.is_aloft) and not self._go_back():
            monitor.unsent = f"The autopilot has not taken it. {report.trouble}"
            monitor.fault = monitor.fault or monitor.unsent
        if self.is_flown(route := monitor.route):
            self._flown = None
            # Its height may never have shown the landing, where the ground is higher than known.
            is_behind = route.stops_served < report.stops_served and len(route.paths) > 1
            if journey.is_under_way and is_behind:
                journey.has_flown = False
                self._serve_stop(route)

    def _go_back(self) -> bool:
        """To the route before the active one, if the autopilot is still on that."""
        if self._flown is None or not self.is_flown(self._flown[0]):
            return False
        self._follow(self.followed_route()[0] or self._flown[0])
        self.overrides, self._flown = self._flown[1], None
        return True

    def _watch_landing(self) -> None:
        """A stop is served when the aircraft, having flown, is on the ground there."""
        route, here, journey = self.followed_route()[0], self.telemetry.odom, self.journey
        altitude_m = self.shown_altitude_m() if route is None else route.source.altitude_m
        is_due, now_s = route is not None and route.arrived, self.clock.steady_s()
        if here is None:
            return
        aloft_m = here.z_m - self.configuration.scenario.world.surface_m(here.place_m)
        if not journey.watch(here.place_m, aloft_m, altitude_m, now_s, is_due=is_due):
            return
        self._go_back()
        if (route := self.monitor.route) is None:
            journey.knows_progress = False  # this may have been a stop
        elif route.arrived and not route.served:
            self._serve_stop(route)
            if len(route.paths) > 1:
                return
        elif not route.served:
            self._drop_route("The aircraft has landed away from its route's end, so it has none.")
        journey.is_under_way = False
        self.links.landed()

    def _serve_stop(self, route: ActiveRoute) -> None:
        scenario = self.configuration.scenario
        self.journey.aboard_kg = route.onward_kg
        goes_on = len(route.paths) > 1 and self.is_flown(route)  # its mission has the next leg
        changes = after_stop(scenario.world, route.stops[0][1]) if route.stops else {}
        if changes := changes or ({"mission.phase": "return"} if goes_on else {}):
            self.configuration.adopt(under_way(scenario, changes))
            self._phase = self.configuration.scenario.settings.mission.phase
        if goes_on:
            self._follow(route.next_leg(self._phase))
        elif changes or len(route.paths) == 1:
            self.monitor.follow(replace(route, served=True), None)
            self._retry_at_s = 0.0

    def _follow(self, route: ActiveRoute) -> None:
        self.monitor.follow(route, None)
        self.monitor.doubt()
        self.revision += 1

    def _drop_route(self, why: str) -> None:
        self.monitor.follow(None, None)
        self.cancel()
        self.goal = self._flown = self.area = None
        self.overrides, self.no_route, self._return_waits = RouteOverrides(), why, False
        self.routes_dropped += 1
        self.revision += 1

    def is_flown(self, route: ActiveRoute) -> bool:
        return self.autopilot is not None and self.autopilot.flying == route.route_id

    def followed_route(self) -> tuple[ActiveRoute | None, bool]:
        """Return the route that the aircraft is on, and whether its autopilot says so."""
        route = self.monitor.route if self._flown is None else self._flown[0]
        if route is None or (here := self.telemetry.odom) is None:
            return None, False
        return route.moved_to(here.place_m, self.telemetry.motion.heading), self.is_flown(route)

    def recheck(self) -> Recheck | None:
        world = self.configuration.scenario.world
        try:
            state = self.telemetry.state_at(self.telemetry.position, world)
        except Exception:  # the check meets the same file, and says what is wrong with it
            state = self.telemetry.state_at(None, world)
        state = replace(state, home_m=self.journey.home_m)
        return self.monitor.recheck(world, state, self.overrides.in_force)

    def waiting_order(self) -> Order | None:
        """For a diversion, the way home, or a new goal, which at first waits for other inputs."""
        route = self.monitor.route
        if self._diverts:
            cause, self._diverts = self._diverts, ""
            return replace(Order() if route is None else _again(route), replan=True, diverts=cause)
        if self._return_waits:
            self._return_waits = False
            # With no odometry, the aircraft is taken to stand at the goal.
            at_goal = route is not None and not self.telemetry.has_odometry
            return Order(Position(*route.line_m[-1, :2].tolist()) if route and at_goal else None)
        only_refused = self.telemetry.has_odometry and self.telemetry.odom is None
        if self._goal_waits and not self.awaited() and not only_refused:
            self._goal_waits = False
            return Order()
        return None

    def replan_order(self) -> Order | None:
        """For a broken route, or a map that has learned. Ask only while no plan is under way."""
        route, now_s = self.monitor.route, self.clock.steady_s()
        if route is None or route.finished:
            return None
        if route.served:  # the next leg is due, also without auto_replan
            if now_s < self._retry_at_s:
                return None
            self._retry_at_s = now_s + RETRY_S
            return Order(replan=True, tour=True)
        improvable = self._learned_more and now_s >= self._improve_at_s and route.cruising
        if self.monitor.fault is None and (route.diversion or not improvable):
            return None
        if not self.configuration.options.auto_replan or now_s < self._retry_at_s:
            return None
        self._retry_at_s, self._improve_at_s = now_s + RETRY_S, now_s + IMPROVE_S
        self._learned_more = False
        return (
            replace(_again(route), diverts=self.monitor.fault or "")
            if route.diversion
            else _again(route)
        )

    def awaited(self) -> list[str]:
        """The inputs that a plan still lacks."""
        return [what for what, _ in lacking(self, Order())]

    def stale_odom(self) -> str | None:
        return self.telemetry.stale_odom(self.configuration.options.state_timeout_s)

    def wrong_origin(self) -> str | None:
        return self.telemetry.origin.fault(self.configuration.scenario.frame)

    def prepare(self, order: Order) -> PlanJob:
        self._read_link_log()
        return prepared(self, order)

    def reply(self, job: PlanJob, plan: Plan, *, what_if: bool = False) -> Reply:
        if job.routes_dropped != self.routes_dropped and not what_if:  # its goal went with it
            plan = Plan(plan.world, plan.request, plan.altitude_m, CANCELLED)
        reply = job.reply(
            plan, self.configuration.scenario, "" if what_if else secrets.token_hex(4)
        )
        if job.lead is None or (here := self.telemetry.odom) is None:
            return reply
        lead_m, heading = job.lead.points_m, self.telemetry.motion.heading
        passed_m = progress_m(lead_m, here.place_m, heading)[0] + AHEAD_S * job.lead.speed_mps
        return replace(reply, passed_m=min(passed_m, ground_length_m(lead_m) - 1.0))

    def commit(self, job: PlanJob, reply: Reply) -> None:
        """Make the plan's route the active one, if it has any."""
        if reply.plan is None or (route := reply.route) is None:
            self._do_without(job, reply)
            return
        scenario, world, plan = self.configuration.scenario, job.scenario.world, reply.plan
        if (held := self.monitor.route) is not None and self.is_flown(held):
            self._flown = held, self.overrides
        self._begin_journey(job, route)
        stops = [stop.as_dict() for stop in plan.request.stops if stop.number]
        overrides = job.overrides
        if stops:
            overrides = {key: value for key, value in overrides.items() if key != STOPS}
            if STOPS not in changed_keys(job.configured.stated, scenario.stated):
                self.configuration.adopt(self.configuration.scenario.replace({STOPS: stops}))
        own_goal = None if job.order.tour else job.order.goal or job.latest_goal
        self.overrides = RouteOverrides(
            overrides,
            self.overrides.goal if job.order.replan else own_goal,
            plan.route_settings if route.diversion else {},
        ).without(changed_keys(job.configured.stated, scenario.stated))
        self.monitor.follow(route, job.request.state.charge)
        if reply.out_of_date or scenario.place_m("home") != world.place_m("home"):
            self.monitor.doubt()
        ends_m = [job.request.start_m, route.line_m[-1, :2].tolist()]
        self.area = route.source.own_grid or mission_grid(world.settings.area, ends_m)
        self.planning_s, self._diverts = self.clock.steady_s() - job.started_s, ""
        if job.order.replan:
            self._retry_at_s = 0.0
        elif self.goal is job.latest_goal:  # else a newer one was heard meanwhile
            self.goal = own_goal

    def _begin_journey(self, job: PlanJob, route: ActiveRoute) -> None:
        journey, mission = self.journey, job.scenario.settings.mission
        is_new = journey.home_m is None or not job.order.replan
        if job.request.state.z_m <= 0 and is_new and mission.phase == "outbound":
            journey.home_m = job.request.start_m
        journey.aboard_kg, journey.knows_progress = route.cargo_kg + sum(route.drops_kg), True
        scenario = self.configuration.scenario
        if len(route.paths) > 1 and mission.round_trip and scenario.place_m("home") is None:
            # Else a replan in flight would not know where to end.
            home = dict(zip("xy", job.request.stops[-1].place_m, strict=True))
            self.configuration.adopt(scenario.replace({"mission.home": home}))
            journey.has_fixed_home = True

    def _do_without(self, job: PlanJob, reply: Reply) -> None:
        """A failed plan changes nothing, unless it leaves a flying aircraft with no route."""
        route, order = self.monitor.route, job.order
        if route is not None and route.served and order.replan:
            self.monitor.fault = f"There is no route for the next leg. {reply.message}"
        is_lost = self.journey.is_under_way if route is None else self.monitor.fault is not None
        is_live = order.start is None and job.request.state.z_m > 0 and not order.diverts
        if is_lost and is_live and reply.plan and reply.plan.verdict.status is not Status.CANCELLED:
            self._diverts = reply.plan.verdict.cause

    def shown_altitude_m(self) -> float:
        """That of the goal, else of the active route, else the scenario's first."""
        if self.goal is not None and self.goal.z_m:
            return self.goal.z_m
        world = self.overrides.watched(self.configuration.scenario.world)
        altitudes_m = world.settings.mission.altitude_m
        if (route := self.monitor.route) is not None and route.source.altitude_m in altitudes_m:
            return route.source.altitude_m
        return altitudes_m[0]

    def _above_m(self, here: Position) -> float:
        return here.z_m - ground_at_m(self.configuration.scenario.world.terrain, here.place_m)


def _again(route: ActiveRoute) -> Order:
    """To the route's own end: a goal heard since then has not been asked for."""
    if route.stops:
        return Order(replan=True, tour=True)
    x_m, y_m, _ = route.line_m[-1].tolist()
    goal = Position(x_m, y_m, route.source.altitude_m)
    return Order(
        goal=goal if route.phase == "outbound" else None, replan=True, name=route.diversion
    )
