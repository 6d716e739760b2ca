"""The ledger and the forces of a history, drawn."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import optional

History = Mapping[str, NDArray[Any]]

# The columns that add up to the energy at the start and the external work, with their labels.
ENERGIES = {
    "kinetic": "kinetic",
    "strain": "strain",
    "contact": "contact",
    "gas": "gas",
    "friction_dissipation": "friction",
    "viscous_dissipation": "viscous",
    "plastic_dissipation": "plastic",
    "numerical_dissipation": "numerical",
}


def forces(history: History) -> Iterator[tuple[str, NDArray[Any]]]:
    """The normal force of each contact, and the magnitude of each support's reaction."""
    if "contact_0_normal_force" not in history:
        yield "contacts", history["normal_force"]
    for name, values in history.items():
        if found := re.fullmatch(r"contact_(\d+)_normal_force", name):
            yield f"contacts[{found[1]}]", values
        elif found := re.fullmatch(r"support_(\d+)_reaction_x", name):
            yield (
                f"supports[{found[1]}]",
                np.linalg.norm([history[name[:-1] + axis] for axis in "xyz"], axis=0),
            )


def plot(history: History, title: str) -> tuple[Any, Any]:
    _, (ledger, force) = optional("matplotlib.pyplot").subplots(
        2, sharex=True, figsize=(8, 6), layout="constrained"
    )
    time = history["time"]
    terms = {label: history[name] for name, label in ENERGIES.items() if name in history}
    # Each term has its colour, whichever others there are.
    for index, label in enumerate(ENERGIES.values()):
        if label in terms and terms[label].any():
            ledger.plot(time, terms[label], color=f"C{index}", label=label)
    ledger.plot(time, sum(terms.values()), color="black", label="total")
    if history["external_work"].any():
        ledger.plot(time, history["external_work"], "--", color="C9", label="external work")
    for label, values in forces(history):
        if values.any():
            force.plot(time, values, linewidth=1, label=label)
    ledger.set_title(title, parse_math=False)
    ledger.set(ylabel="energy")
    force.set(xlabel="time", ylabel="force")
    for axes in (ledger, force):
        axes.grid(alpha=0.3)
        if axes.lines:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ledger, force
