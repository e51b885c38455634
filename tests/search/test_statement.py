"""A resource that is only stated binds the kernel and CP-SAT alike."""

import numpy as np
import pytest

import railnet
from railnet.model.placing import place
from railnet.search.statement import resources
from railnet.search.statement.building import state_rules
from railnet.search.statement.records import DEPARTURE, Kind, Resource
from railnet.search.tables import table
from tests import builders


def one_train_between_b_and_c(scenario):
    """Stated under a kind of conflict that this network has no other use for."""
    calls = scenario.network.calls
    records = table(Resource, kind=Kind.DEPART_ARRIVE, side=DEPARTURE, capacity=1, gap=30)
    return resources.Resources(records, np.where(calls.first, 0, -1))


@pytest.mark.parametrize("method", ["network", "sections", "exact", "keep-order", "first-come"])
def test_every_method_obeys_a_new_resource(monkeypatch, method):
    monkeypatch.setattr(
        "railnet.search.statement.building.RESOURCES", [*resources.RESOURCES, one_train_between_b_and_c]
    )
    network = builders.network({"one": "B 8:00, C 8:20", "two": "B 8:25, C 8:45"}, running_buffer_percent=0)
    result = railnet.reschedule(network, railnet.Delay("one", "B", minutes=10), method=method)
    assert result.plan.timetable["departure"].tolist() == ["08:10:00", "", "08:30:30", ""]
    assert method != "exact" or (result.search.status, result.search.gap_percent) == ("optimal", 0)


@pytest.mark.parametrize(("passes", "may_set_back"), [("8:13", False), ("8:14", True)])
def test_a_passing_train_may_set_back_only_if_it_came_in_with_the_headway_of_a_stop(passes, may_set_back):
    network = builders.network({"first": "A 8:00, B 8:10-8:17, C 8:30", "passing": f"A 8:05, B {passes}, C 8:24"})
    statement = state_rules(place(network, railnet.Blockage("B", "C", start=f"{passes}:30", minutes=20)))
    assert statement.calls["reversible"].any() == may_set_back
