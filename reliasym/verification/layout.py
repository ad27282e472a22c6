"""A formula as numbered nodes, with each definition once however often it is used."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from reliasym.text.tree import Call, Name, Tree, children
from reliasym.verification.syntax import mapped, with_children


@dataclass(frozen=True)
class Node:
    tree: Tree
    children: tuple[int, ...]
    owner: str  # the definition that it is written in, or "" for the formula itself


@dataclass(frozen=True)
class Edit:
    """`template` takes the place of a node. In it, `reference(n)` stands for node n and SELF for this one."""

    node: int
    template: Tree
    cost: float  # commoner slips cost less
    kind: str
    before: Tree
    after: Tree | None = None


SELF = Name("#")


def reference(node: int) -> Name:
    return Name(f"#{node}")


def referent(tree: Tree) -> int | None:
    return int(tree.name[1:]) if isinstance(tree, Name) and tree.name[0] == "#" and tree != SELF else None


class Layout:
    """Children come before their parents, so the root is last. A call is a leaf."""

    def __init__(self, tree: Tree, definitions: Mapping[str, Tree]) -> None:
        self.nodes: list[Node] = []
        self.parents: dict[int, list[int]] = {}
        self.definitions = definitions
        self._roots: dict[str, int] = {}
        self.root = self._add(tree, "")

    def _add(self, tree: Tree, owner: str) -> int:
        if isinstance(tree, Name) and tree.name in self.definitions:
            if tree.name not in self._roots:
                self._roots[tree.name] = self._add(self.definitions[tree.name], tree.name)
            below: tuple[int, ...] = (self._roots[tree.name],)
        else:
            below = () if isinstance(tree, Call) else tuple(self._add(each, owner) for each in children(tree))
        for child in below:
            self.parents.setdefault(child, []).append(len(self.nodes))
        self.nodes.append(Node(tree, below, owner))
        return len(self.nodes) - 1

    def parent(self, node: int) -> Tree | None:
        return self.nodes[self.parents[node][0]].tree if node in self.parents else None

    def edited(self, edits: Sequence[Edit]) -> tuple[Tree, dict[str, Tree]]:
        """The formula after the edits, and the definitions that they change."""
        templates = {edit.node: edit.template for edit in edits}
        built: list[Tree] = []

        def filled(template: Tree, own: Tree) -> Tree:
            if (node := referent(template)) is not None:
                return built[node]
            return own if template == SELF else mapped(template, lambda each: filled(each, own))

        for at, node in enumerate(self.nodes):
            is_kept = isinstance(node.tree, Name) or not node.children
            own = node.tree if is_kept else with_children(node.tree, [built[each] for each in node.children])
            built.append(filled(templates[at], own) if at in templates else own)
        changed = {name: built[at] for name, at in self._roots.items() if built[at] != self.definitions[name]}
        return built[-1], changed
