"""Energy-conserving impact of elastic, hyperelastic and yielding bodies by finite elements.

>>> import carom
>>> rubber = carom.Material(law="neo_hookean", young=1e6, poisson=0.3)
>>> case = carom.Case(
...     mesh={"disc": {"radius": 0.1, "boundary_nodes": 32}, "translate": [0, 0.101]},
...     bodies=[carom.Body(density=1000, material=rubber, initial_velocity=[0, -1])],
...     contacts=[carom.Contact(against={"plane": {"point": [0, 0], "normal": [0, 1]}})],
...     time=carom.Time(end=0.04),
... )
>>> result = carom.run(case)
>>> result.summary["status"], bool(result.history["momentum_y"][-1] > 0)
('completed', True)

Units are given in SI; any consistent set does as well.
"""

from ._case import Case
from ._errors import CaromError, CaromNotice, CaromWarning, InputError, OutputError, SolverError
from ._frame import Frame
from ._keys import (
    Body,
    Contact,
    Drop,
    Friction,
    Gas,
    Load,
    Material,
    Motion,
    Output,
    Support,
    Tie,
    Time,
)
from ._mesh import Mesh
from ._native import VERSION as __version__
from ._result import Result
from ._simulation import Simulation, run

__all__ = [
    "Body",
    "CaromError",
    "CaromNotice",
    "CaromWarning",
    "Case",
    "Contact",
    "Drop",
    "Frame",
    "Friction",
    "Gas",
    "InputError",
    "Load",
    "Material",
    "Mesh",
    "Motion",
    "Output",
    "OutputError",
    "Result",
    "Simulation",
    "SolverError",
    "Support",
    "Tie",
    "Time",
    "__version__",
    "run",
]

# Tracebacks, help and pickles then name what is promised, and not the private modules.
for _public in (
    Case,
    Frame,
    Mesh,
    Result,
    Simulation,
    run,
    CaromError,
    InputError,
    OutputError,
    SolverError,
    CaromWarning,
    CaromNotice,
):
    _public.__module__ = __name__
