"""The policy of a planner in flight: what a plan is made from, and when one is made unasked."""

from dataclasses import replace
from typing import Protocol

from ..errors import IncompleteError, InputError
from ..mission.area import mission_grid
from ..mission.request import stated_request
from ..mission.world import World
from ..plan.plan import Plan
from ..radio.layout import Layout
from ..radio.source import CoverageSource
from ..scenario import Scenario, radio_of, with_live_layout, with_live_log
from ..settings.node import Options
from ..settings.tree import Flat, of_modem
from ..world.grid import Grid
from ..world.polyline import Point
from ..world.terrain import ground_at_m
from .causes import GoalError, NoLayoutError, OdometryError, OriginError, StartError
from .height import UNKNOWN, Height
from .jobs import Order, PlanJob, Reply
from .link_watch import LinkReview, LinkWatch, Shortfall
from .monitor import Recheck, RouteMonitor, explained
from .overrides import RouteOverrides, changed_keys
from .packs import ASSUMED_FULL
from .telemetry import Clock, LinkReport, Position, Telemetry
from .topics import topic_prefixes
from .tour import STOPS, after_stop, diverted

RETRY_S = 2.0  # between replans while the route stays broken
IMPROVE_S = 10.0  # between replans of a route that still holds
_LANDED_M = 2.0  # above the ground, with room for a barometer's drift


class Configuration(Protocol):
    """The owner of the settings. In the node, that is its parameters."""

    scenario: Scenario
    options: Options
    incomplete: str | None  # what a change that is half made still needs

    def adopt(self, scenario: Scenario) -> None:
        """Take a scenario that the session has derived."""


class FlightSession:
    """One thread calls its methods. The long work that they hand out may run on others."""

    def __init__(self, configuration: Configuration, clock: Clock) -> None:
        self.configuration, self._clock = configuration, clock
        self.telemetry, self.monitor = Telemetry(clock), RouteMonitor()
        self.goal: Position | None = None  # the latest heard or planned to
        self.area: Grid | None = None  # that the active route was searched in
        self._overrides = RouteOverrides()
        self._phase = configuration.scenario.settings.mission.phase
        self._goal_waits, self._return_waits = self._plans_tour_unasked(), False
        self._home_m: Point | None = None  # where the flight took off
        self._has_flown = False  # since it last stood on the ground
        self._retry_at_s = self._improve_at_s = 0.0
        self._link_watches, self._learned_more = dict[str, LinkWatch](), False

    def link_watch(self, modem: str) -> LinkWatch:
        if modem not in self._link_watches:
            self._link_watches[modem] = LinkWatch(modem)
        return self._link_watches[modem]

    def hear_link(self, report: LinkReport, stamp_ns: int = 0, modem: str = "") -> None:
        self.telemetry.hear_link(report, stamp_ns, modem)
        if (here := self.telemetry.odom) is None or self.stale_odom() or self.silent_link(modem):
            return
        if self.monitor.height is not None and self.monitor.height[0] is UNKNOWN:
            return
        above_m = here.z_m - ground_at_m(self.configuration.scenario.world.terrain, here.place_m)
        self.link_watch(modem).hear(report, (*here.place_m, above_m), self._clock.steady_s())

    def link_review(self) -> LinkReview | None:
        route = self.monitor.route
        altitude_m = self.shown_altitude_m() if route is None else route.source.altitude_m
        scenario, now_s = self.configuration.scenario, self._clock.steady_s()
        watches = sorted(
            map(self.link_watch, scenario.world.networks), key=lambda one: one.reviewed_s
        )
        return next(
            filter(None, (one.review(scenario, altitude_m, now_s) for one in watches)), None
        )

    def learn(self, shortfall: Shortfall) -> None:
        self.link_watch(modem := shortfall.modem).accept(shortfall, self._clock.steady_s())
        if shortfall.measured is None or shortfall.after is None:
            return
        now = self.configuration.scenario
        self.configuration.adopt(
            shortfall.after
            if now is shortfall.before
            else with_live_log(now, shortfall.measured, modem)
        )
        self.monitor.doubt()
        self._learned_more = self.monitor.route is not None

    def hear_layout(self, layout: Layout, modem: str = "") -> None:
        scenario = self.configuration.scenario
        if (held := radio_of(scenario, modem).layout) is None or held.hash != layout.hash:
            self.link_watch(modem).hear_towers()
        self.configuration.adopt(with_live_layout(scenario, layout, modem))
        self.monitor.doubt()

    def hear_goal(self, goal: Position) -> bool:
        """Whether the plans under way are now unwanted."""
        self.goal = goal
        self._goal_waits |= self.configuration.options.plan_on_goal
        return self.configuration.options.plan_on_goal

    def hear_settings(self, names: set[str]) -> bool:
        """After the configuration has changed. Whether the plans under way are now unwanted."""
        if any(name.startswith(("mission.goal.", STOPS)) for name in names):
            self.goal = None  # the newer of the two wins
        new_tour = bool(names & {STOPS, "scenario"}) and self._plans_tour_unasked()
        self._goal_waits |= new_tour
        route = self.monitor.route
        if STOPS in names and (route is None or route.finished or not route.stops):
            self._overrides = RouteOverrides()  # they were for another mission
        if "scenario" in names:  # it has been read afresh, without what was learned
            self._link_watches = {}
        elif any(name.startswith(("layout.", "coverage.", "modems")) for name in names):
            for watch in self._link_watches.values():
                watch.hear_towers()
        self._overrides = self._overrides.without(names)
        self.monitor.doubt()
        before, self._phase = self._phase, self.configuration.scenario.settings.mission.phase
        if self._phase != before:
            self._return_waits = self._phase == "return" and self.monitor.route is not None
        return self._phase != before or new_tour

    def _plans_tour_unasked(self) -> bool:
        is_tour = self.configuration.scenario.settings.mission.is_tour
        return is_tour and self.configuration.options.plan_on_goal

    def cancel(self) -> None:
        self._goal_waits = False

    def track(self, shown: CoverageSource | None = None) -> None:
        """Follow the odometry. Before there is a route, the link is that of the map on show."""
        if (here := self.telemetry.odom) is not None:
            self.monitor.move_to(here.place_m)
        source = shown if self.monitor.route is None else self.monitor.route.source
        world = self._overrides.watched(self.configuration.scenario.world)
        outage_s = self.telemetry.clock_s[0]
        try:
            self.monitor.watch_height(world, here, self.shown_altitude_m())
            self._watch_landing()
            if set(usable := [*self.usable_links(world).values()]) == {None}:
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

    def _watch_landing(self) -> None:
        """A stop is served when the aircraft, having flown, is on the ground there."""
        route, here, scenario = self.monitor.route, self.telemetry.odom, self.configuration.scenario
        if route is None or here is None or not route.stops or route.served:
            return
        above_m = here.z_m - ground_at_m(scenario.world.terrain, here.place_m)
        self._has_flown |= above_m > route.source.altitude_m / 2
        if not (self._has_flown and above_m < _LANDED_M):
            return
        self._has_flown = False
        if route.arrived and (changes := after_stop(scenario.world, route.stops[0][1])):
            self.configuration.adopt(scenario.replace(changes))
            self._phase = self.configuration.scenario.settings.mission.phase
            self.monitor.follow(replace(route, served=True), None)
            self._retry_at_s = 0.0

    def recheck(self) -> Recheck | None:
        world = self.configuration.scenario.world
        try:
            state = self.telemetry.state_at(self.telemetry.position, world.terrain)
        except Exception:  # the check meets the same file, and says what is wrong with it
            state = self.telemetry.state_at(None)
        return self.monitor.recheck(
            world, replace(state, home_m=self._home_m), self._overrides.values
        )

    def waiting_order(self) -> Order | None:
        """For the way home, or for a new goal, which at start-up waits for the other inputs."""
        if self._return_waits and (route := self.monitor.route) is not None:
            self._return_waits = False
            # With no odometry, the aircraft is taken to stand at the goal.
            return Order(
                None if self.telemetry.has_odometry else Position(*route.line_m[-1, :2].tolist())
            )
        only_refused = self.telemetry.has_odometry and self.telemetry.odom is None
        if self._goal_waits and not self.awaited() and not only_refused:
            self._goal_waits = False
            return Order()
        return None

    def replan_order(self) -> Order | None:
        """For a broken route, or a map that has learned. Ask only while no plan is under way."""
        route, now_s = self.monitor.route, self._clock.steady_s()
        if route is None or route.finished:
            return None
        if route.served:  # the next leg is due, also without auto_replan
            if now_s < self._retry_at_s:
                return None
            self._retry_at_s = now_s + RETRY_S
            return Order(replan=True, tour=True)
        improvable = self._learned_more and now_s >= self._improve_at_s and route.cruising
        if self.monitor.fault is None and not improvable:
            return None
        if not self.configuration.options.auto_replan or now_s < self._retry_at_s:
            return None
        self._retry_at_s, self._improve_at_s = now_s + RETRY_S, now_s + IMPROVE_S
        self._learned_more = False
        if route.stops:
            return Order(replan=True, tour=True)
        # To the route's own end: a goal heard since then has not been asked for.
        x_m, y_m, _ = route.line_m[-1].tolist()
        goal = Position(x_m, y_m, route.source.altitude_m)
        return Order(goal=goal if route.phase == "outbound" else None, replan=True)

    def awaited(self, order: Order | None = None) -> list[str]:
        """The inputs that a plan still lacks."""
        return [what for what, _ in self._lacking(order or Order())]

    def _lacking(self, order: Order) -> list[tuple[str, type[InputError]]]:
        world = self.configuration.scenario.world
        start, goal = order.start or self.telemetry.position, order.goal or self.goal
        mission = world.settings.mission
        needs_no_goal = mission.phase == "return" or mission.stops or order.tour
        known: dict[tuple[str, type[InputError]], object] = {
            (f"a layout on {at}base_stations or {at}cells", NoLayoutError): world.networks[
                name
            ].coverage_hash
            for name, at in topic_prefixes(world).items()
        }
        known |= {
            ("a start on odom or initialpose", StartError): start or world.place_m("start"),
            ("a goal on goal_pose", GoalError): needs_no_goal or goal or world.place_m("goal"),
        }
        return [what for what, found in known.items() if not found]

    def stale_odom(self) -> str | None:
        return self.telemetry.stale_odom(self.configuration.options.state_timeout_s)

    def silent_link(self, modem: str) -> str | None:
        return self.telemetry.silent_link(self.configuration.options.link_timeout_s, modem)

    def usable_links(self, world: World) -> dict[str, bool | None]:
        """What each modem says of its link. None for one that is silent, or was never heard."""
        reports = self.telemetry.links
        return {
            name: reports[name].is_usable(one.settings.radio.threshold_db)
            if name in reports and not self.silent_link(name)
            else None
            for name, one in world.networks.items()
        }

    def link_doubts(self) -> list[str]:
        prefixes, doubts = topic_prefixes(self.configuration.scenario.world), []
        heard = prefixes.keys() & self.telemetry.links.keys()
        for name, prefix in prefixes.items():
            unheard = f"nothing has come on {prefix}link, so the model stands for it."
            if silent := unheard if heard and name not in heard else self.silent_link(name):
                doubts.append(of_modem(name, silent))
            doubts += filter(None, [self.link_watch(name).warning(self._clock.steady_s())])
        return doubts

    def wrong_origin(self) -> str | None:
        return self.telemetry.origin.fault(self.configuration.scenario.frame)

    def off_height_m(self) -> float | None:
        """How far a cruising aircraft is above its route, or below it, if it has left it."""
        route, here = self.monitor.route, self.telemetry.odom
        return None if route is None or here is None else route.off_height_m(here.z_m)

    def prepare(self, order: Order) -> PlanJob:
        if order.start is None and self.telemetry.odom_refusal:
            raise OdometryError(f"{self.stale_odom()}.")
        if lacking := self._lacking(order):
            awaited, causes = zip(*lacking, strict=True)
            raise causes[0](f"Nothing to plan yet: waiting for {', and for '.join(awaited)}.")
        if self.configuration.incomplete:
            raise IncompleteError(self.configuration.incomplete)
        if wrong := self.wrong_origin():
            raise OriginError(wrong)
        if order.start is None and (stale := self.stale_odom()):
            raise OdometryError(f"{stale}: check its publisher and its clock.")
        start, goal = order.start or self.telemetry.position, order.goal or self.goal
        goal = None if order.tour else goal
        scenario = configured = self.configuration.scenario
        overrides, remark = self._overrides_for(order, goal)
        if overrides:
            scenario = scenario.replace(overrides)
        if goal is not None and goal.z_m:
            scenario = scenario.replace({"mission.altitude_m": goal.z_m})
        ends_m = [None if end is None else end.place_m for end in (start, goal)]
        terrain, misplaced = scenario.world.terrain, None
        state = self.telemetry.state_at(start, terrain)
        state = replace(state, home_m=self._home_m if state.z_m or order.replan else None)
        request = stated_request(scenario.world, state, *ends_m)
        if order.replan:  # the parcels were loaded in this order
            request = replace(request, reorder=False)
        if terrain is not None and start is not None and self.telemetry.is_measured(start):
            misplaced = Height.of(terrain, start).misplaced
        battery = self.telemetry.battery_doubt()
        if order.start is None and request.state.z_m and request.state.charge is None:
            battery = battery or ASSUMED_FULL  # in the air, some of it has been spent
        doubts = tuple(filter(None, [remark, battery, misplaced, *self.link_doubts()]))
        return PlanJob(order, configured, scenario, request, self.goal, doubts, overrides)

    def _overrides_for(self, order: Order, goal: Position | None) -> tuple[Flat, str | None]:
        """With a remark, where a goal replaces a tour."""
        world = self.configuration.scenario.world
        if (overrides := order.overrides) is None:
            homeward = order.goal is None and world.settings.mission.phase == "return"
            same_route = order.replan or homeward or goal is self._overrides.goal
            overrides = self._overrides.values if same_route else {}
        if goal is not None and world.settings.mission.is_tour:
            return diverted(world, overrides)
        return overrides, None

    def reply(self, job: PlanJob, plan: Plan) -> Reply:
        return job.reply(plan, self.configuration.scenario)

    def commit(self, job: PlanJob, reply: Reply) -> None:
        """Make the plan's route the active one, if it has any."""
        if reply.plan is None or not (paths := reply.paths):
            if self.monitor.route is not None and self.monitor.route.served and job.order.replan:
                self.monitor.fault = f"There is no route for the next leg. {reply.message}"
            return
        scenario, world, start_m = (
            self.configuration.scenario,
            job.scenario.world,
            job.request.start_m,
        )
        if job.request.state.z_m <= 0 and (self._home_m is None or not job.order.replan):
            self._home_m = start_m if world.settings.mission.phase == "outbound" else self._home_m
        returns = len(paths) > 1 and world.settings.mission.round_trip
        if returns and scenario.place_m("home") is None:
            # Else a replan in flight would take its own start for home.
            home = {"x": start_m[0], "y": start_m[1]}
            self.configuration.adopt(scenario.replace({"mission.home": home}))
        stops = [stop.as_dict() for stop in reply.plan.request.stops if stop.number]
        overrides = job.overrides
        if stops:
            overrides = {key: value for key, value in overrides.items() if key != STOPS}
            if STOPS not in changed_keys(job.configured.stated, scenario.stated):
                self.configuration.adopt(self.configuration.scenario.replace({STOPS: stops}))
        route = job.route(reply.plan)
        own_goal = None if job.order.tour else job.order.goal or job.latest_goal
        self._overrides = RouteOverrides(
            overrides,
            self._overrides.goal if job.order.replan else own_goal,
        ).without(changed_keys(job.configured.stated, scenario.stated))
        self.monitor.follow(route, job.request.state.charge)
        if reply.out_of_date or scenario.place_m("home") != world.place_m("home"):
            self.monitor.doubt()
        ends_m = [start_m, paths[0].points_m[-1, :2].tolist()]
        self.area = route.source.own_grid or mission_grid(world.settings.area, ends_m)
        if job.order.replan:
            self._retry_at_s = 0.0
        elif self.goal is job.latest_goal:  # else a newer one was heard meanwhile
            self.goal = own_goal

    def shown_altitude_m(self) -> float:
        """That of the goal, else of the active route, else the scenario's first."""
        if self.goal is not None and self.goal.z_m:
            return self.goal.z_m
        world = self._overrides.watched(self.configuration.scenario.world)
        altitudes_m = world.settings.mission.altitude_m
        if (route := self.monitor.route) is not None and route.source.altitude_m in altitudes_m:
            return route.source.altitude_m
        return altitudes_m[0]
