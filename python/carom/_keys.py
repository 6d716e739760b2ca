"""The parts of a case, by keywords. Each makes a plain dict, which the parser checks.

python/write_keys.py writes this file from the schema.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

from numpy.typing import ArrayLike

from ._mesh import Mesh

Members: TypeAlias = Mapping[str, Any]


class Material(TypedDict, total=False):
    """A law with its parameters.

    Keys:
        law: Each takes some of the other keys.
        young: Young's modulus (Pa).
        poisson: Poisson's ratio.
        prony: Viscoelastic terms. The law's own parameters are the long-term ones.
        c1: A modulus (Pa).
        c2: A modulus (Pa).
        d: A modulus (Pa).
        c10: A modulus (Pa).
        c01: A modulus (Pa).
        bulk: The bulk modulus (Pa).
        c20: A modulus (Pa).
        c30: A modulus (Pa).
        terms: The terms of the sum.
        yield_: The yield stress (Pa).
        hardening: With yield: the slope of stress against plastic strain (Pa).
        curve: Pairs [plastic strain, true stress (Pa)], from [0, yield stress] on.
        johnson_cook: The flow stress (a + b strain^n) (1 + c ln(rate / reference_rate)).
    """

    law: (
        Literal[
            "linear_elastic",
            "saint_venant_kirchhoff",
            "neo_hookean",
            "ciarlet_geymonat",
            "mooney_rivlin",
            "yeoh",
            "ogden",
            "elastoplastic",
        ]
        | None
    )
    young: float | None
    poisson: float | None
    prony: Sequence[Members] | None
    c1: float | None
    c2: float | None
    d: float | None
    c10: float | None
    c01: float | None
    bulk: float | None
    c20: float | None
    c30: float | None
    terms: Sequence[Members] | None
    yield_: float | None
    hardening: float | None
    curve: ArrayLike | None
    johnson_cook: Members | None


class Gas(TypedDict, total=False):
    """A gas that is sealed behind the group.

    Keys:
        pressure: Above the ambient one, at time 0 (Pa).
        ambient: The absolute pressure around the bodies (Pa). Default: 0.
        gamma: The exponent of its adiabat. Default: 1.4.
        volume: At the start (m³); omitted, what the group encloses.
    """

    pressure: float
    ambient: float | None
    gamma: float | None
    volume: float | None


class Body(TypedDict, total=False):
    """Cells of one material, with their initial state.

    Keys:
        name: With a mesh of its own: the group of its cells, and the prefix in name/group.
        mesh: A mesh for this body alone.
        copies: Repeats a body that has its own mesh on a lattice, by count, spacing and stagger;
            scale and seed vary its size.
        group: Its cells; omitted, all.
        density: In kg/m³.
        rigid: Whether it keeps its shape. Default: False.
        material: Its law. A rigid body needs none, and ignores one.
        element: locking_free suits nearly incompressible material, and is the default for
            elastoplastic. Default: p1.
        order: 2 gives quadratic cells, which thin walls need. Default: 1.
        initial_displacement: A rigid shift (m).
        initial_velocity: Of the centre of mass (m/s).
        initial_spin: About the centre of mass (rad/s).
    """

    name: str | None
    mesh: str | os.PathLike[str] | Mesh | Members | None
    copies: Members | None
    group: str | int | None
    density: float
    rigid: bool | None
    material: Material | Members | None
    element: Literal["p1", "locking_free"] | None
    order: Literal[1, 2] | None
    initial_displacement: ArrayLike | None
    initial_velocity: ArrayLike | None
    initial_spin: ArrayLike | None


class Support(TypedDict, total=False):
    """A prescribed displacement.

    Keys:
        group: Points, edges, faces or cells.
        displacement: In m; null leaves a component free.
        table: A factor on the displacement.
    """

    group: str | int
    displacement: Sequence[float | None] | ArrayLike
    table: ArrayLike | None


class Load(TypedDict, total=False):
    """A body or surface load.

    Keys:
        group: Cells for gravity, anything for a force, else boundary facets; omitted, all.
        gravity: An acceleration (m/s²).
        traction: A force per reference area (Pa), of fixed direction.
        pressure: Follows the surface (Pa); positive pushes in.
        force: A total force (N), of fixed direction.
        gas: A gas that is sealed behind the group.
        table: A factor on the load.
    """

    group: str | int | None
    gravity: ArrayLike | None
    traction: ArrayLike | None
    pressure: float | None
    force: ArrayLike | None
    gas: Gas | Members | None
    table: ArrayLike | None


class Friction(TypedDict, total=False):
    """Coulomb friction.

    Keys:
        coefficient: The static coefficient.
        kinetic: The coefficient at fast slip.
        decay: How soon the one gives way to the other (s/m).
        stick_viscosity: Traction per slip rate while sticking (Pa s/m); omitted, the stick is
            elastic and does not creep.
    """

    coefficient: float
    kinetic: float | None
    decay: float | None
    stick_viscosity: float | None


class Motion(TypedDict, total=False):
    """The course of a rigid obstacle: rates, or amounts that the table scales.

    Keys:
        translation: In m/s, or m with a table.
        rotation: In rad/s, or rad with a table.
        center: The centre of rotation at time 0 (m).
        table: A factor on translation and rotation.
    """

    translation: ArrayLike | None
    rotation: ArrayLike | None
    center: ArrayLike | None
    table: ArrayLike | None


class Contact(TypedDict, total=False):
    """A part of the boundary that may touch something.

    Keys:
        group: Boundary facets, or cells for their boundary; omitted, the whole boundary.
        against: A rigid shape, or another group.
        motion: One motion, or a list of which each carries the obstacle on from where those before
            have put it.
        method: The law of the normal pressure. Default: inc.
        stiffness: c in the energy c/2 δ^α per area; omitted, it is chosen.
        exponent: α. Default: 2.
        friction: Omitted, there is none.
        adjust: Initial gaps and overlaps of up to a tenth of a cell count as just touching.
            Default: False.
    """

    group: str | int | None
    against: Literal["self"] | Members
    motion: Motion | Members | Sequence[Motion | Members] | None
    method: Literal["inc", "snc", "signorini", "persistent", "two_step", "emm"] | None
    stiffness: float | None
    exponent: float | None
    friction: Friction | Members | None
    adjust: bool | None


class Tie(TypedDict, total=False):
    """Two sides that are bonded where they lie on each other.

    Keys:
        group: Boundary facets, or cells for their boundary.
        to: The other side.
        reach: The widest gap that is bonded (m); omitted, a small share of a facet.
    """

    group: str | int
    to: str | int
    reach: float | None


class Drop(TypedDict, total=False):
    """Turns the mesh, sets it just above a floor with the speed of its fall, and adds gravity.

    Keys:
        height: Of the lowest point, at its release (m).
        gravity: Its magnitude (m/s²).
        down: The direction in the mesh that points down.
        onto: A point, or the middle of a group, that is right below the centre of mass.
        friction: With the floor.
    """

    height: float
    gravity: float
    down: ArrayLike | None
    onto: ArrayLike | str | int | None
    friction: Friction | Members | None


class Time(TypedDict, total=False):
    """Duration and step.

    Keys:
        end: The final time (s).
        step: The step (s). Omitted in dynamics, it follows an error estimate.
        max_step: The step doubles up to this length (s) while nothing touches; an automatic one
            grows to it.
    """

    end: float
    step: float | None
    max_step: float | None


class Output(TypedDict, total=False):
    """What to save.

    Keys:
        frames: Evenly spaced, with the first and last state; 0 saves none. Default: 101.
        filter: The channel frequency class of SAE J211 for accelerations (1/s). Default: 1000.
        probes: Groups whose motion and reaction enter the history.
    """

    frames: int | None
    filter: float | None
    probes: Sequence[str | int] | None


class Keys(TypedDict, total=False):
    """The top level of a case.

    Keys:
        version: The version of the case format.
        mesh: The mesh of the bodies that have none of their own.
        model: The default is plane_strain in 2D and solid in 3D.
        thickness: Of a plane model (m). Default: 1.
        integrator: How a dynamic analysis steps through time. auto takes whichever is estimated to
            cost less. Default: implicit.
        mass_scaling: The share of each body's mass that an explicit run may add to lengthen its
            step. The summary gives what was added. Default: 0.
        analysis: Whether inertia counts. Default: dynamic.
        bodies: Each cell belongs to exactly one.
        supports: Prescribed displacements.
        loads: Body and surface loads.
        groups: Named selections by position.
        ties: Faces that are bonded. Their meshes need not match.
        drop: Turns the mesh, sets it just above a floor with the speed of its fall, and adds
            gravity.
        contacts: What may touch what. Where entries cover the same faces, the more specific holds.
        time: Duration and step.
        damping: Of high frequencies, from none to the strongest. Default: 0.
        preload: Starts a dynamic run from static equilibrium.
        output: What to save.
    """

    version: Literal[1] | None
    mesh: str | os.PathLike[str] | Mesh | Members | None
    model: Literal["plane_strain", "plane_stress", "axisymmetric", "solid"] | None
    thickness: float | None
    integrator: Literal["implicit", "explicit", "auto"] | None
    mass_scaling: float | None
    analysis: Literal["dynamic", "quasi_static"] | None
    bodies: Sequence[Body | Members] | None
    supports: Sequence[Support | Members] | None
    loads: Sequence[Load | Members] | None
    groups: Members | None
    ties: Sequence[Tie | Members] | None
    drop: Drop | Members | None
    contacts: Sequence[Contact | Members] | None
    time: Time | Members | None
    damping: float | None
    preload: Members | None
    output: Output | Members | None
