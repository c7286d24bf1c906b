"""Apply a formulation to a model in place, and take it back."""

from typing import Any

import pyomo.core as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.base.block import BlockData
from pyomo.gdp import Disjunct

from ..blocks.components import building
from ..formulations.building import checked_builder
from ..problem import InputError
from ..solvers.extraction import only_objective
from .forms import Form, read_forms
from .record import Record, as_written, components, records
from .rewriting import Rewriter

#: The name of the block that is added to the model.
NAME = "qkp_reformulation"


def reformulate(model: BlockData, formulation: str, options: dict[str, Any], targets: list[Any] | None = None) -> None:
    """Replace the model's products, and any earlier reformulation of them. After an error nothing has changed."""
    with as_written(model) as earlier:
        for record in earlier:
            wider = None if record.targets is None else [*record.targets, *(targets or [])]
            targets = None if targets is None else wider
        plan = Plan(model, formulation, options, targets, frozen=False)
    for record in earlier:
        record.revert()
    plan.apply()


def revert(model: BlockData) -> None:
    """Take back the model's reformulations, unless the model has come to depend on one."""
    found = records(model)
    for record in found:
        if (user := record.user()) is not None:
            raise InputError(f"{user.name} uses the variables of the reformulation. Remove it before reverting.")
    for record in found:
        record.revert()


class Plan:
    """A reformulation that is built, but not yet part of the model."""

    def __init__(
        self, model: BlockData, formulation: str, options: dict[str, Any], targets: list[Any] | None, *, frozen: bool
    ) -> None:
        checked_builder(formulation, options, ("formulation", "targets"))
        if targets is None:
            only_objective(model)
        fixed = [v for v in model.component_data_objects(pyo.Var, descend_into=(pyo.Block, Disjunct)) if v.fixed]
        # One that has no bounds stays a coefficient: the model is still right once it is freed, though quadratic.
        bounded = [v for v in fixed if v.has_lb() and v.has_ub()]
        chosen = components(model, targets)
        everywhere = {id(each): each for each in model.component_data_objects(pyo.Constraint, active=True)}
        self.model, self.holder = model, pyo.Block(concrete=True)
        self.holder.record = Record(self.holder, formulation, options, targets)
        with building():
            forms = read_forms(chosen.values(), bounded, frozen=frozen)
            rows = [form for form in forms if id(form.component) in everywhere]
            rows += read_forms(
                [c for key, c in everywhere.items() if key not in chosen], bounded, frozen=frozen, strict=False
            )
            self.forms = sorted((form for form in forms if form.quadratic), key=lambda form: not form.is_objective)
            if formulation == "quadratic":
                self.forms = []
            if self.forms:
                rewriter = Rewriter(self.holder, self.forms, rows, fixed, frozen)
                self.bodies, self.relied_on = rewriter.bodies(formulation, options), rewriter.relied_on

    def apply(self) -> Record | None:
        if not self.forms:
            return None
        record: Record = self.holder.record
        self.model.add_component(unique_component_name(self.model, NAME), self.holder)
        made: dict[int, Any] = {}
        for form, body in zip(self.forms, self.bodies, strict=True):
            record.pairs.append((form.component, _replacement(form, body, made)))
            form.component.deactivate()
        record.close(self.relied_on)
        return record


def _replacement(form: Form, body: Any, made: dict[int, Any]) -> Any:
    """The new objective or constraint. It stands beside its original, so a disjunct or a block governs both alike."""
    original, family = form.component, form.component.parent_component()
    if id(family) not in made:
        made[id(family)] = family.ctype(pyo.Any) if family.is_indexed() else family.ctype()
        name = unique_component_name(family.parent_block(), f"{family.local_name}_reformulated")
        family.parent_block().add_component(name, made[id(family)])
    new = made[id(family)]
    if form.is_objective:
        new[original.index()] = body
        new[original.index()].sense = original.sense
    else:
        new[original.index()] = body == form.upper if original.equality else (form.lower, body, form.upper)
    return new[original.index()]
