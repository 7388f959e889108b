"""V2V: each equipped vehicle's beacons to the one behind it."""

from functools import partial
from itertools import count

from hybridring.network.cam import CamRules
from hybridring.network.fates import Fates, Series
from hybridring.scenario.channels import V2V
from hybridring.scenario.ring import hears_lead
from hybridring.simulation.clock import Phase, Process, Timer
from hybridring.simulation.link import Link
from hybridring.simulation.vehicle import Vehicle
from hybridring.simulation.world import World
from hybridring.streams import draws, stream
from hybridring.units import nanoseconds


def beacon_links(world: World, vehicles: list[Vehicle], keys: V2V) -> dict[int, Link]:
    """The links, by their sender's index."""
    fates = Fates("beacon", keys, world.network, len(vehicles), lambda: world.clock.now)
    receive, links = partial(world.engine.receive, world.engine.handle), {}
    for vehicle in vehicles:
        if hears_lead(world.specs, vehicle.index):
            series = Series("beacon", vehicle.car.lead + 1, vehicle.index + 1)
            link = Link(world, series, fates, keys.stale_after, receive, vehicle.on_beacon_link)
            vehicle.beacons_in = links[vehicle.car.lead] = link
            link.watch()
    return links


def beaconing(world: World, link: Link, keys: V2V, offset: int) -> Process:
    index = link.tally.sender - 1
    car, priority = world.engine.cars[index], Phase.VEHICLE.priority(2 * index + 1)
    payload = world.engine.beacon_reader(index)
    cam = CamRules(world.scenario.road.perimeter) if keys.policy == "cam" else None
    jitter = nanoseconds(keys.jitter)
    shares = draws(stream(world.network.seed, "beacon jitter", index + 1).random) if jitter else None
    catch_up, handle, push, serial = (
        world.engine.catch_up,
        world.engine.handle,
        world.clock.push,
        world.clock.serial,
    )
    timer = Timer()
    for slot in count(offset, nanoseconds(keys.period)):
        now = slot + int(next(shares) * jitter) if shares else slot
        timer.callbacks = []
        push((now, priority, next(serial), timer))
        yield timer
        catch_up(handle, index, now)
        if cam is None or cam.due(now, car.position, car.speed):
            link.send(now, payload(), link.repeats)
