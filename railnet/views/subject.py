"""What a view is asked to show, checked: a network or a result, and a plan, section or train of it."""

from itertools import chain

from railnet.analysis.propagation import Lateness
from railnet.errors import InputError
from railnet.model.calls import Times
from railnet.model.clock import spoken_clock
from railnet.model.names import position
from railnet.model.network import Network
from railnet.model.objectives import OBJECTIVES, Objective
from railnet.model.scenario import Scenario
from railnet.result import Result


def scenario_of(subject: Network | Result) -> Scenario:
    """A result's scenario, or a network undisturbed."""
    if isinstance(subject, Network):
        return Scenario(subject)
    return require_result(subject, "a Network from read_network or a Result from reschedule").scenario


def require_result(subject: object, wanted: str = "a Result from reschedule or read_result") -> Result:
    if not isinstance(subject, Result):
        raise InputError(f"this view cannot show a {type(subject).__name__}. Give it {wanted}.")
    return subject


def objective_of(result: Result) -> Objective:
    return OBJECTIVES[result.settings.objective]


def times_of(subject: Network | Result, plan: int | None) -> Times:
    """A network's planned times, or those of a result's plan: the one with this number, or else the chosen one."""
    if isinstance(subject, Network) and plan is None:
        return subject.planned
    return require_result(subject).numbered(plan).times


def section_of(scenario: Scenario, times: Times, name: str | None) -> int:
    """The place of the section with this name, or else of the first disturbance's, or where a train is next late."""
    network = scenario.network
    if name is not None:
        return position("section", name, network.section_names)
    if scenario.incidents:
        return network.section_names.index(min(scenario.incidents, key=lambda incident: incident.start_s).section)
    late = Lateness(network, times)
    return int(next(chain(late.section[late.time_s >= scenario.now_s], late.section), 0))


def page_title(subject: Network | Result) -> str:
    """The network's name, and what went wrong on it."""
    scenario = scenario_of(subject)
    name, incidents = scenario.network.name or "Network", scenario.incidents
    if not incidents:
        return f"{name} at {spoken_clock(scenario.now_s)}" if scenario.now_is_stated else name
    return f"{name}: {incidents[0].words}" + (f", and {len(incidents) - 1} more" if len(incidents) > 1 else "")
