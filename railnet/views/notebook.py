"""How a network and a result display in Jupyter: a summary that needs no script, so it shows anywhere."""

from __future__ import annotations

from railnet.model.network import Network
from railnet.result import Result
from railnet.views.network import section_facts
from railnet.views.shell import render


def network_html(network: Network) -> str:
    """The network's size, and a table of its sections."""
    return render("notebook.html", network=network, sections=section_facts(network), result=None)


def result_html(result: Result) -> str:
    """What happened, what to do first, and what that saves."""
    return render("notebook.html", network=result.network, result=result, orders=result.plan.orders.to_dict("records"))
