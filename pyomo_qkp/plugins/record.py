"""What a reformulation has done to a model, so that it can be set aside or taken back."""

from collections.abc import Iterable, Sequence
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.expr.visitor import identify_variables
from pyomo.gdp import Disjunct

from ..blocks.modification import added_components, is_modified, take_snapshot
from ..blocks.parent_variables import box_of
from ..problem import InputError
from .mutable import has_mutable_bounds


class Record:
    """What a reformulation has done. It is kept on its block, `holder`, and is cloned and pickled with it."""

    def __init__(self, holder: BlockData, formulation: str, options: dict[str, Any], targets: list[Any] | None) -> None:
        self.holder, self.formulation, self.options, self.targets = holder, formulation, options, targets
        self.pairs: list[tuple[Any, Any]] = []
        self._written: list[tuple[Any, Any]] = []
        self._rows: list[tuple[Any, Any]] = []
        self._boxes: list[tuple[Any, Any]] = []

    def close(self, rows: list[Any]) -> None:
        """Note how things stand: the replacements, the constraints that were relied on, and the factors' bounds."""
        take_snapshot(self.holder)
        self._written = [(new.expr, getattr(new, "sense", None)) for _, new in self.pairs]
        self._rows = [(row, row.expr) for row in rows]
        self._boxes = [(v, box_of(v)) for v in self.holder.lifted.x.values() if not has_mutable_bounds(v)]

    def is_edited(self) -> bool:
        """Whether the user has changed the block or a replacement, so that the originals no longer say the same."""
        model = self.holder.model()
        for (original, new), (expression, sense) in zip(self.pairs, self._written, strict=True):
            if original.model() is not model or new.model() is not model:
                return True
            if new.expr is not expression or getattr(new, "sense", None) != sense:
                return True
        return is_modified(self.holder) or bool(added_components(self.holder))

    def user(self) -> Any:
        """An active objective or constraint, other than its own, that holds one of its variables; or None."""
        own = {id(each) for each in self.holder.block_data_objects()}
        originals = {id(new): original for original, new in self.pairs}
        for component in components(self.holder.model(), None).values():
            written = originals.get(id(component), component)
            if id(written.parent_block()) not in own and any(
                id(v.parent_block()) in own for v in identify_variables(written.expr)
            ):
                return written
        return None

    def check_is_current(self) -> None:
        """Raise if a constraint or a bound that it relied on has changed."""
        active = {id(row) for row in self.holder.model().component_data_objects(pyo.Constraint, active=True)}
        active |= {id(original) for original, new in self.pairs if id(new) in active}
        changed = [row for row, expression in self._rows if id(row) not in active or row.expr is not expression]
        changed += [v for v, (lower, upper) in self._boxes if box_of(v)[0] < lower or box_of(v)[1] > upper]
        if changed:
            raise InputError(
                f"{changed[0].name} has changed since qkp.reformulate relied on it, and the reformulation cannot be "
                "made again, as it has been edited or built on. Undo that, revert it, and apply it again."
            )

    def revert(self) -> None:
        kept = [(original, new) for original, new in self.pairs if new.model() is self.holder.model()]
        for original, new in kept:
            if new.active:
                original.activate()
        for component in {id(each): each for each in (new.parent_component() for _, new in kept)}.values():
            component.parent_block().del_component(component)
        self.holder.parent_block().del_component(self.holder)


def records(model: BlockData) -> list[Record]:
    """The reformulations that are in force in the model or below it."""
    found = (
        getattr(block, "record", None)
        for block in model.block_data_objects(active=True, descend_into=(pyo.Block, Disjunct))
    )
    return [each for each in found if isinstance(each, Record)]


def revertible(model: BlockData) -> list[Record]:
    """The reformulations that can be set aside in favour of what the user wrote.

    One that the user has edited or built on is now part of the model, and must still be true to it.
    """
    found = records(model)
    loose = [record for record in found if not record.is_edited() and record.user() is None]
    for record in found:
        if record not in loose:
            record.check_is_current()
    return loose


def components(model: BlockData, targets: Iterable[Any] | None, set_aside: Sequence[Record] = ()) -> dict[int, Any]:
    """The active objectives and constraints of the targets by identity, as they were before those `set_aside`."""
    skipped = {id(each) for record in set_aside for each in record.holder.block_data_objects()}
    originals = {id(new): original for record in set_aside for original, new in record.pairs}
    replaced = {id(original) for record in set_aside for original, new in record.pairs if new.active}
    kinds = (pyo.Objective, pyo.Constraint)
    found: dict[int, Any] = {}
    for target in [model] if targets is None else targets:
        if getattr(target, "ctype", None) not in (*kinds, pyo.Block, Disjunct) or target.model() is not model.model():
            raise InputError(f"The target {target} is not a block, disjunct, objective or constraint of this model.")
        for member in target.values() if target.is_indexed() else [target]:
            inside = (
                [member]
                if member.ctype in kinds
                else member.component_data_objects(kinds, active=True, descend_into=(pyo.Block, Disjunct))
            )
            written = (originals.get(id(each), each) for each in inside if each.active or id(each) in replaced)
            found |= {id(each): each for each in written if id(each.parent_block()) not in skipped}
    return found
