"""NGSolve driver: the thin housing's drop on curved tetrahedra of order 2; prints one JSON line.

The trapezoidal rule, Saint Venant-Kirchhoff's law, and a penalty on the faces of the group
"contact". Newton's method keeps its tangent while that serves, and a factor of it, which
preconditions conjugate gradients, until they take too long.
"""

import argparse
import contextlib
import json
import math
import sys
import time
from pathlib import Path

import meshio
import netgen.meshing
import ngsolve as ng
import numpy as np

from common import Cells

YOUNG, POISSON, RHO, SPEED, DT, STEPS = 2.2e9, 0.35, 1050.0, 4.0, 5e-6, 30
MU = YOUNG / (2 + 2 * POISSON)
LAMBDA = 2 * MU * POISSON / (1 - 2 * POISSON)
RTOL, MAX_NEWTON = 1e-6, 50
EDGES = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]


def read(path: Path) -> ng.Mesh:
    """The mesh of the corners, bent through the mid-side nodes."""
    with contextlib.redirect_stdout(sys.stderr):
        source = meshio.read(path, file_format="gmsh")
    cells, faces = (source.get_cells_type(kind) for kind in ("tetra10", "triangle6"))
    points, mesh = source.points, netgen.meshing.Mesh(dim=3)
    corners = cells[:, :4].max() + 1
    mesh.AddPoints(np.ascontiguousarray(points[:corners]))
    mesh.AddElements(3, mesh.AddRegion("body", 3), cells[:, :4].astype(np.int32))
    mesh.AddElements(2, mesh.AddRegion("contact", 2), faces[:, :3].astype(np.int32))
    result = ng.Mesh(mesh)
    middles = {
        frozenset(cell[list(ends)]): cell[4 + index]
        for cell in cells
        for index, ends in enumerate(EDGES)
    }
    bulge = ng.GridFunction(ng.H1(result, order=2, dim=3))
    coefficients = bulge.vec.FV().NumPy().reshape(-1, 3)
    for edge in result.edges:
        a, b = (vertex.nr for vertex in edge.vertices)
        offset = points[middles[frozenset((a, b))]] - 0.5 * (points[a] + points[b])
        # An edge's shape function is -1/8 at its middle.
        coefficients[corners + edge.nr] = -8 * offset
    result.SetDeformation(bulge)
    return result


def strain(h: ng.CoefficientFunction) -> ng.CoefficientFunction:
    return 0.5 * (h + h.trans + h.trans * h)


def stress(e: ng.CoefficientFunction) -> ng.CoefficientFunction:
    return 2 * MU * e + LAMBDA * ng.Trace(e) * ng.Id(3)


def virtual_work(space: ng.FESpace) -> ng.CoefficientFunction:
    h, test = (ng.Grad(proxy) for proxy in space.TnT())
    return ng.InnerProduct((ng.Id(3) + h) * stress(strain(h)), test)


def entries(matrix: ng.BaseMatrix) -> Cells:
    """A rising number for each stored block."""
    _, columns, starts = (np.array(a, dtype=np.int64) for a in matrix.CSR())
    return columns + np.repeat(np.arange(len(starts) - 1), np.diff(starts)) * len(starts)


class Housing:
    """The forces on the displacement `u`, and Newton's method on them."""

    def __init__(self, mesh: ng.Mesh, penalty: float, patience: int) -> None:
        space, by_component = ng.H1(mesh, order=2, dim=3), ng.VectorH1(mesh, order=2)
        (u, v), self.patience = space.TnT(), patience
        self.four_points = ng.dx(intrules={ng.TET: ng.IntegrationRule(ng.TET, 2)})
        self.elastic = ng.BilinearForm(space, symmetric=True)
        self.elastic += virtual_work(space).Compile(True, 1, wait=True) * self.four_points
        self.internal = ng.BilinearForm(by_component, nonlinear_matrix_free_bdb=True)
        self.internal += virtual_work(by_component) * self.four_points
        self.internal.Assemble()
        height = ng.z + u[2]
        self.contact = ng.BilinearForm(space, symmetric=True)
        self.contact += (penalty * ng.IfPos(height, 0, height) * v[2]).Compile() * ng.ds("contact")
        self.mass = ng.BilinearForm(RHO * u * v * ng.dx, symmetric=True).Assemble().mat
        self.u, self.corners = ng.GridFunction(space), mesh.nv
        self.p, self.q = (ng.BaseVector(3 * space.ndof) for _ in range(2))
        self.residual, self.pressed, self.x = (self.u.vec.CreateVector() for _ in range(3))
        self.matrix = self.mass.CreateMatrix()
        self.factor: ng.BaseMatrix | None = None
        self.stale, self.iterations = True, 0
        self.contact.AssembleLinearization(self.u.vec)
        self.slots = np.searchsorted(entries(self.mass), entries(self.contact.mat))

    def evaluate(self, target: ng.BaseVector) -> float:
        """Set the residual of a step, and return its norm."""
        self.x.data = self.u.vec - target
        self.contact.Apply(self.u.vec, self.pressed)
        self.residual.data = (4 / DT**2) * self.mass * self.x + self.pressed
        self.p.FV().NumPy()[:] = self.u.vec.FV().NumPy().reshape(-1, 3).T.ravel()
        self.q.data = self.internal.mat * self.p
        self.residual.FV().NumPy()[:] += self.q.FV().NumPy().reshape(3, -1).T.ravel()
        return float(np.linalg.norm(self.residual.FV().NumPy()))

    def correct(self) -> None:
        """One Newton update."""
        if self.stale:
            self.elastic.AssembleLinearization(self.u.vec)
        self.contact.AssembleLinearization(self.u.vec)
        values = self.matrix.AsVector()
        values.data = (4 / DT**2) * self.mass.AsVector() + self.elastic.mat.AsVector()
        blocks = values.FV().NumPy().reshape(-1, 9)
        blocks[self.slots] += self.contact.mat.AsVector().FV().NumPy().reshape(-1, 9)
        if self.factor is None:
            self.factor = self.matrix.Inverse(inverse="sparsecholesky")
        inverse = ng.la.CGSolver(
            self.matrix, self.factor, printrates=False, tol=1e-2, maxiter=self.patience
        )
        self.x.data = inverse * self.residual
        if inverse.GetSteps() >= self.patience:
            self.factor.Update()
            self.x.data = self.factor * self.residual
        self.u.vec.data -= self.x
        self.iterations += 1

    def solve(self, target: ng.BaseVector, scale: float) -> bool:
        """Solve one step, to a share of the force `scale`."""
        norm = self.evaluate(target)
        for count in range(MAX_NEWTON):
            if norm < RTOL * scale:
                return True
            self.correct()
            previous, norm = norm, self.evaluate(target)
            self.stale = count > 1 and norm > 0.3 * previous
        return False

    def force(self) -> float:
        """The floor's force: the corners' shape functions sum to one."""
        return -float(self.pressed.FV().NumPy().reshape(-1, 3)[: self.corners, 2].sum())

    def energy(self, velocity: ng.BaseVector) -> float:
        """Kinetic and strain energy."""
        e = strain(ng.Grad(self.u))
        stored = ng.Integrate(
            0.5 * ng.InnerProduct(stress(e), e) * self.four_points, self.u.space.mesh
        )
        self.x.data = self.mass * velocity
        return float(stored + 0.5 * self.x.FV().NumPy() @ velocity.FV().NumPy())


def main() -> None:
    """Run the drop."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mesh", type=Path)
    parser.add_argument("--penalty", type=float, default=2e12, help="in Pa/m; softer is faster")
    parser.add_argument("--patience", type=int, default=20, help="iterations before refactorising")
    args = parser.parse_args()
    ng.SetNumThreads(1)
    body = Housing(read(args.mesh), args.penalty, args.patience)
    u = body.u.vec
    velocity, acceleration, target = (u.CreateVector() for _ in range(3))
    velocity[:], acceleration[:] = 0.0, 0.0
    velocity.FV().NumPy().reshape(-1, 3)[: body.corners, 2] = -SPEED
    initial, peak, status = body.energy(velocity), 0.0, "completed"
    scale = float(np.linalg.norm(body.x.FV().NumPy())) / DT
    began, last = time.perf_counter(), 0.0
    for step in range(STEPS):
        target.data = u + DT * velocity + 0.25 * DT**2 * acceleration
        u.data += DT * velocity
        if not body.solve(target, scale):
            status = f"Newton failed in step {step}"
            break
        velocity.data += 0.5 * DT * acceleration
        acceleration.data = (4 / DT**2) * (u - target)
        velocity.data += 0.5 * DT * acceleration
        # The mean over the step, as Carom gives it.
        peak, last = max(peak, 0.5 * (last + body.force())), body.force()
    report = {
        "status": status if math.isfinite(peak) else "not finite",
        "loop_wall_seconds": time.perf_counter() - began,
        "dofs": 3 * body.u.space.ndof,
        "steps": STEPS,
        "newton_iterations": body.iterations,
        "peak_force": peak,
        "energy_initial": initial,
        "energy_final": body.energy(velocity),
    }
    print(json.dumps(report), flush=True)


if __name__ == "__main__":
    main()
