"""Seeded fault trees, written as Open-PSA."""

from dataclasses import dataclass, field
from random import Random


@dataclass(frozen=True)
class Gate:
    needed: int  # it fails when so many inputs do: 1 is "or", and all of them is "and"
    inputs: list[str]


@dataclass
class FaultTree:
    events: list[str] = field(default_factory=list)
    gates: dict[str, Gate] = field(default_factory=dict)  # each after its inputs, so the top last

    def new_event(self) -> str:
        self.events.append(f"e{len(self.events) + 1}")
        return self.events[-1]

    def new_gate(self, needed: int, inputs: list[str]) -> str:
        name = f"g{len(self.gates) + 1}"
        self.gates[name] = Gate(needed, inputs)
        return name

    def open_psa(self) -> str:
        lines = ['<?xml version="1.0"?>', "<opsa-mef>", '<define-fault-tree name="generated">']
        for name, gate in self.gates.items():
            kind = {1: "or", len(gate.inputs): "and"}.get(gate.needed, "atleast")
            attribute = f' min="{gate.needed}"' if kind == "atleast" else ""
            inputs = "".join(f'<{"gate" if below in self.gates else "basic-event"} name="{below}"/>'
                             for below in gate.inputs)
            lines.append(
                f'<define-gate name="{name}"><{kind}{attribute}>{inputs}</{kind}></define-gate>')
        random = Random(len(self.events))
        for event in self.events:
            value = f'<float value="{10 ** random.uniform(-4, -1):.2e}"/>'
            lines.append(f'<define-basic-event name="{event}">{value}</define-basic-event>')
        return "\n".join([*lines, "</define-fault-tree>", "</opsa-mef>", ""])


def _grow(tree: FaultTree, random: Random, leaves: list[str], layers: int, sharing: float,
          voting: float) -> str:
    """Layers of "or" gates and of others take turns, and narrow to one gate, which is returned.

    Besides its own inputs, a gate may take something that another gate has.
    """
    narrowing = len(leaves) ** (1 / layers)
    layer, lower = leaves, list(leaves)
    for height in reversed(range(layers)):
        width = max(1, round(narrowing ** height))
        layer = random.sample(layer, len(layer))
        gates = []
        for first in range(width):
            inputs = layer[first::width]
            while len(inputs) < 2 or random.random() < sharing:
                shared = random.choice(lower)
                inputs += [] if shared in inputs else [shared]
            if len(inputs) > 2 and random.random() < voting:
                needed = random.randrange(2, len(inputs))
            else:
                needed = 1 if (layers - height) % 2 == 1 else len(inputs)
            gates.append(tree.new_gate(needed, inputs))
        layer = gates
        lower += gates
    return layer[0]


def generate(seed: int, events: int, layers: int, sharing: float, voting: float = 0,
             modules: int = 0) -> FaultTree:
    """A tree without negation. A module is a small tree that shares nothing with the rest."""
    random = Random(seed)
    tree = FaultTree()
    leaves = [tree.new_event() for _ in range(events)]
    for _ in range(modules):
        own = [tree.new_event() for _ in range(random.randint(4, 7))]
        leaves.append(_grow(tree, random, own, 2, sharing, voting))
    _grow(tree, random, leaves, layers, sharing, voting)
    return tree
