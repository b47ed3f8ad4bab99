"""The MAVLink client over UDP, against MAVSDK's server side, over a bad link."""

import pytest

pytest.importorskip("pymavlink")
from autopilots import Relay

from cargouav_planner import InputError
from cargouav_planner.autopilot.items import Item
from cargouav_planner.autopilot.mavlink import missions
from cargouav_planner.autopilot.mavlink.link import Link
from cargouav_planner.autopilot.mavlink.parameters import Parameters
from cargouav_planner.autopilot.parameters import Parameter

ITEMS = [Item(16, 3, (n, 0, 0, None), 58.37 + n / 1e4, -26.72, 50.5 + n) for n in range(12)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_mission_and_parameters_reach_mavsdks_server_over_a_bad_link(seed):
    mavsdk = pytest.importorskip("mavsdk")
    from mavsdk.plugins.mission_raw_server import MissionRawServer
    from mavsdk.plugins.param_server import ParamServer

    kind = mavsdk.Configuration.create_with_component_type(mavsdk.ComponentType.AUTOPILOT)
    with Relay(seed) as relay, Link(relay.url) as link, mavsdk.Mavsdk(kind) as sdk:
        sdk.add_any_connection(f"udpout://127.0.0.1:{relay.port}")
        component, received = sdk.server_component(), []
        server, held = MissionRawServer(component), ParamServer(component)
        server.subscribe_incoming_mission(lambda _, plan, *__: received.append(plan))
        for number in range(20):
            held.provide_param_int(f"WHOLE_{number}", -number)
        held.provide_param_float("RTL_RETURN_ALT", 30.25)
        next(message for message in link.replies(lambda: None, 30))

        missions.upload(link, missions.Kind.MISSION, ITEMS)
        missions.verify(link, missions.Kind.MISSION, ITEMS)
        theirs = [(one.x, one.y, one.z, one.param1) for one in received[-1].mission_items]
        assert theirs == [(583700000 + 1000 * n, -267200000, 50.5 + n, n) for n in range(12)]

        wanted = [Parameter(f"WHOLE_{number}", 100 + number, "") for number in range(20)]
        parameters = Parameters(link, (1, 16), bytewise=True)
        changes = parameters.read([*wanted, Parameter("RTL_RETURN_ALT", 80.5, "")])
        assert [change.held for change in changes] == [*range(0, -20, -1), 30.25]
        for change in changes:
            parameters.write(change)
        assert [held.retrieve_param_int(one.name) for one in wanted] == [*range(100, 120)]
        assert held.retrieve_param_float("RTL_RETURN_ALT") == 80.5
        assert relay.faults["lost"]
        assert relay.faults["late"] + relay.faults["repeated"]


@pytest.mark.parametrize("url", ["flight.tlog", "/bin/ls", "127.0.0.1:14540", "udp://:14540", ""])
def test_an_address_that_is_no_link_is_refused(url):
    with pytest.raises(InputError, match="give udpin:HOST:PORT"):
        Link(url)
