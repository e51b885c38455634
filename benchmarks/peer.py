"""CP-SAT on its own: what a general solver makes of a case.

python -m benchmarks.peer NETWORK DISTURBANCE.toml OUT SECONDS OBJECTIVE

It starts from keep-order where the day ran to plan, and from nothing where the file states the time now.
Writes OUT/timetable.csv, and prints what it found in the shape of summary.json.
"""

import json
import sys
import time
from dataclasses import asdict
from pathlib import Path

import numpy as np
from ortools.sat.python import cp_model

import railnet
from railnet.check.scoring import score
from railnet.io.scenarios import read_scenario
from railnet.model.plan import timetable_table
from railnet.model.settings import Settings
from railnet.search.budget import Budget
from railnet.search.exact.constraints import obey_rules
from railnet.search.exact.domains import domains_within
from railnet.search.exact.model import PlanModel
from railnet.search.exact.objective import minimise_delay
from railnet.search.exact.prover import Proof, prove
from railnet.search.exact.solver import Solver
from railnet.search.statement.building import Statement, state_rules

# Without a plan to bound the times, no event may be later than this beyond its earliest.
_LONGEST_WAIT_S = 4 * 3600


def from_nothing(statement: Statement, budget: Budget) -> Proof | None:
    calls, earliest, known = statement.calls, statement.earliest, statement.timetable(statement.scenario.known)
    latest = earliest + _LONGEST_WAIT_S * ~np.c_[calls["arrived"], calls["departed"]]
    plan = PlanModel(statement, domains_within(statement, earliest, latest, np.ones(len(calls), bool)))
    obey_rules(plan, None)
    scale, solver = minimise_delay(plan, known), Solver(budget, 0)
    found, status = solver.solve(plan)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    name, bound_h = "optimal" if status == cp_model.OPTIMAL else "time-limit", found.best_objective_bound / scale / 3600
    return Proof(plan.read(found, known), name, bound_h, None, "", solver.nodes)


def main(folder: str, file: str, out: str, seconds: str, objective: str) -> None:
    network, disturbances = railnet.read_network(folder, allow_conflicts=True), railnet.read_disturbances(file)
    scenario = read_scenario(network, disturbances)
    start = (
        None if scenario.now_is_stated else railnet.reschedule(network, disturbances, method="keep-order").plan.times
    )
    started, settings = time.perf_counter(), Settings(time_limit=float(seconds))
    statement, budget = state_rules(scenario, objective), Budget.of(settings)
    proof = prove(statement, statement.timetable(start), settings, budget) if start else from_nothing(statement, budget)
    summary: dict[str, object] = {"search_seconds": time.perf_counter() - started}
    if proof:
        timetable_table(network, times := statement.times(proof.timetable)).to_csv(
            Path(out, "timetable.csv"), index=False
        )
        search = {"status": proof.status, "nodes": proof.nodes, "lower_bound_h": proof.lower_bound_h}
        summary |= asdict(score(scenario, times)) | {"search": search}
    print(json.dumps(summary))


if __name__ == "__main__":
    main(*sys.argv[1:])
