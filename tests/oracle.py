"""A plain Markov chain in 6000-bit arithmetic, which shares no code with the engine.

It reads a model's tables with numbers for rates, and Erlang clocks as {name: (phases, rate)}.
"""

from fractions import Fraction
from itertools import count

from flint import arb, arb_mat, ctx, fmpq

# Limits as s -> 0 are taken at this s, far below any rate in a test.
S = fmpq(1, 10**400)


def exact(number):
    return fmpq(*Fraction(number).as_integer_ratio())


def rounded(value):
    """A float, with what grows like 1/s as infinity. What shrinks like s underflows to zero."""
    return float("inf") if value > 10**300 else float(value)


class Chain:
    def __init__(self, states, erlangs, initial=None):
        self.states, self.erlangs = states, erlangs
        first = initial or next(iter(states))
        self.nodes = [(first, tuple((clock, 0) for clock in self.clocks(first)))]
        self.arcs = []  # (from, to, rate, transition or None)
        for at in count():
            if at == len(self.nodes):
                break
            for node, rate, transition in self.moves(*self.nodes[at]):
                if rate != 0:
                    self.nodes += [node] * (node not in self.nodes)
                    self.arcs.append((at, self.nodes.index(node), rate, transition))

    def clocks(self, state):
        return sorted(
            {each["clock"] for each in self.states[state].get("transitions", []) if "clock" in each}
        )

    def moves(self, state, phases):
        now = dict(phases)
        for clock, phase in phases:
            if phase + 1 < self.erlangs[clock][0]:
                yield (state, tuple({**now, clock: phase + 1}.items())), exact(self.erlangs[clock][1]), None
        for each in self.states[state].get("transitions", []):
            fired = each.get("clock")
            if fired and now[fired] + 1 < self.erlangs[fired][0]:
                continue
            rate = (
                exact(self.erlangs[fired][1]) * exact(each.get("probability", 1))
                if fired
                else exact(each["rate"])
            )
            kept = {c: phase for c, phase in phases if c != fired and c not in each.get("restart", [])}
            yield (each["to"], tuple((c, kept.get(c, 0)) for c in self.clocks(each["to"]))), rate, each

    def status(self, node):
        return self.states[self.nodes[node][0]]["status"]

    def resolvent(self, stop_at_failure):
        """The transpose of sI - Q."""
        matrix = arb_mat(len(self.nodes), len(self.nodes))
        for node in range(len(self.nodes)):
            matrix[node, node] = S
        for source, target, rate, _ in self.arcs:
            matrix[source, source] += rate
            if not (stop_at_failure and self.status(target) == "failed"):
                matrix[target, source] -= rate
        return matrix

    @ctx.workprec(6000)
    def measures(self):
        nodes = range(len(self.nodes))
        start = arb_mat([[int(node == 0)] for node in nodes])
        share = (self.resolvent(False).solve(start, algorithm="approx") * S).entries()
        stopped = self.resolvent(True)
        times = stopped.solve(start, algorithm="approx")
        mean, square = sum(times.entries()), 2 * sum(stopped.solve(times, algorithm="approx").entries())

        def flow(chosen):
            return sum(
                (share[i] * rate for i, j, rate, each in self.arcs if each and chosen(i, j, each)), arb(0)
            )

        def time_in(chosen):
            return sum((share[node] for node in nodes if chosen(self.nodes[node][0])), arb(0))

        found = {
            "mtsf": mean,
            "ttf_variance": square - mean**2,
            "availability": time_in(lambda state: self.states[state]["status"] == "up"),
            "unavailability": time_in(lambda state: self.states[state]["status"] != "up"),
            "failure_frequency": flow(lambda i, j, _: self.status(i) != "failed" == self.status(j)),
            "busy": time_in(lambda state: "busy" in self.states[state].get("tags", [])),
            "calls": flow(lambda i, j, each: each.get("count") == "call"),
        }
        shares = {name: rounded(time_in(name.__eq__)) for name in self.states}
        return {name: rounded(value) for name, value in found.items()}, shares
