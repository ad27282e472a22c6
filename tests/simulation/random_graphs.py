"""Seeded random models, with restarts, self-loops, races, overlaps, cycles and closed classes."""

import random

from reliasym import Model

# Each has a mean near `scale`.
LAWS = {
    "exponential": "exponential(1/scale)",
    "erlang": "erlang(3, 3/scale)",
    "gamma": "gamma(0.6, 0.6/scale)",
    "deterministic": "deterministic(scale)",
    "uniform": "uniform(0.3*scale, 1.7*scale)",
    "weibull": "weibull(1.7, scale)",
    "rayleigh": "rayleigh(0.8*scale)",
    "lognormal": "lognormal(log(scale) - 0.2, 0.6)",
    "inverse_gaussian": "inverse_gaussian(scale, 2*scale)",
    "lindley": "lindley(1.4/scale)",
    "hyperexponential": "hyperexponential(0.3, 0.5/scale, 0.7, 2/scale)",
    "hypoexponential": "hypoexponential(1.5/scale, 3/scale)",
}


def random_model(seed):
    chance = random.Random(seed)
    names = [f"S{at}" for at in range(chance.randint(2, 6))]
    clocks = {
        name: chance.choice(list(LAWS.values())).replace("scale", f"time_{name}")
        for name in "FGH"[: chance.randint(1, 3)]
    }
    statuses = ["up", *chance.choices(["up", "down", "failed"], [3, 1, 2], k=len(names) - 1)]
    states = {
        name: {"status": status, "transitions": _transitions(chance, names, list(clocks))}
        for name, status in zip(names, statuses, strict=True)
    }
    states["S0"]["transitions"].append({"to": "S1", "rate": "a", "count": "call"})
    for state in states.values():
        for arc in state["transitions"]:
            running = {each.get("clock") for each in states[arc["to"]]["transitions"]}
            arc["restart"] = [clock for clock in clocks if clock in running and chance.random() < 0.3]
    rates = {name: round(chance.uniform(0.1, 1.5), 3) for name in "abc"}
    times = {f"time_{name}": round(chance.uniform(0.5, 2.5), 7) for name in clocks}
    measures = {
        "earned": {"time_in": {"S1": 3, "up": "b"}, "count": {"call": -0.5}},
        "calls": {"count": "call"},
        "mixed": "earned*sqrt(1 + calls) - exp(unavailability)",
    }
    return Model(f"random_{seed}", states=states, clocks=clocks, parameters=rates | times, measures=measures)


def _transitions(chance, names, clocks):
    rates = chance.choices(["a", "b", "c", "2*a", "b + c"], k=chance.choice([0, 1, 1, 2, 2]))
    arcs = [{"rate": rate} for rate in rates]
    for clock in clocks:
        if chance.random() < 0.55:
            arcs += [{"clock": clock, "probability": p} for p in chance.choice([[1], [1], [0.3, 0.7]])]
    return [
        {**arc, "to": chance.choice(names), **({"count": "call"} if chance.random() < 0.3 else {})}
        for arc in arcs
    ]
