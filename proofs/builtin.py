"""What `verify` proves when it is given no model."""

from berthproof.model import broadcast_progress, broadcast_properties, link_properties
from berthproof.model.lang import Model
from berthproof.proofs.worlds.trains import with_trains
from berthproof.proofs.worlds.two_ends import two_ends
from berthproof.rules import stepping_properties

_PROPERTIES = (link_properties, stepping_properties, broadcast_properties, broadcast_progress)


def builtin_models(describer: Model) -> list[Model]:
    """The rules with their own properties, and then in each world."""
    alone = Model("describer", describer, *(module.model for module in _PROPERTIES))
    return [alone, with_trains(alone), two_ends(describer)]
