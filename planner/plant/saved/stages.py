"""A plant's stages in its JSON, there and back."""

from collections.abc import Collection
from dataclasses import replace

from lotcycle.data.model.demand import Entry
from lotcycle.data.model.stages import Material, Need, NeedPhase, Resource, Stages, Supply
from lotcycle.data.model.working_time import span_records
from lotcycle.data.parsing.shifts import parse_shifts
from lotcycle.plans.details import Document
from lotcycle.plant.saved.form import SavedStages


def stages_document(stages: Stages) -> Document:
    return {
        "bom": [
            {"product": product, "component": component, "quantity": quantity}
            for product, components in stages.bill.items()
            for component, quantity in components.items()
        ],
        "bought": [
            vars(own)
            | {
                "receipts": [
                    vars(entry) | {"when": entry.when.isoformat()} for entry in own.receipts
                ]
            }
            for own in stages.materials.values()
        ],
        "resources": [
            {
                "name": own.name,
                "capacity": own.capacity,
                "extra": span_records(own.extra),
                "supplies": [
                    {"count": supply.count, "shifts": supply.shifts and supply.shifts.texts()}
                    for supply in own.supplies
                ],
            }
            for own in stages.resources.values()
        ],
        "needs": [vars(need) | {"during": need.during.value} for need in stages.needs],
        "attributes": [
            {"column": column, "product": product, "value": value}
            for column, values in stages.attributes.items()
            for product, value in values.items()
        ],
    }


def saved_stages(saved: SavedStages, products: Collection[str]) -> Stages:
    """A ValueError says what was edited."""
    bill: dict[str, dict[str, float]] = {}
    for row in saved.bom:
        bill.setdefault(row.product, {})[row.component] = row.quantity
    attributes: dict[str, dict[str, str]] = {}
    for own in saved.attributes:
        attributes.setdefault(own.column, {})[own.product] = own.value
    stages = Stages(
        bill,
        {
            own.name: replace(
                Material(**vars(own)), receipts=tuple(Entry(**vars(row)) for row in own.receipts)
            )
            for own in saved.bought
        },
        {
            own.name: Resource(
                own.name,
                tuple(
                    Supply(
                        supply.count,
                        parse_shifts("shifts", supply.shifts) if supply.shifts else None,
                    )
                    for supply in own.supplies
                ),
                own.capacity,
                tuple((span.start, span.end) for span in own.extra),
            )
            for own in saved.resources
        },
        tuple(replace(Need(**vars(need)), during=NeedPhase(need.during)) for need in saved.needs),
        attributes,
    )
    # A loop in the bill raises a CycleError here, which is a ValueError.
    if (
        stages.levels.keys() - {*products} != stages.materials.keys()
        or stages.materials.keys() & bill.keys()
    ):
        raise ValueError("its bill does not fit its products and what is bought")
    if any(need.resource not in stages.resources for need in stages.needs):
        raise ValueError("it needs a resource that it does not have")
    return stages
