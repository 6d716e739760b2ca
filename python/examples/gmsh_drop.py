"""Builds a bracket in Gmsh, drops it on a corner, and draws it: python gmsh_drop.py"""

import gmsh

import carom

gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
cad = gmsh.model.occ  # in mm
gap, hole = cad.addBox(3, 0, 3, 37, 20, 27), cad.addCylinder(27, 10, 0, 0, 0, 3, 4)
cad.cut([(3, cad.addBox(0, 0, 0, 40, 20, 30))], [(3, gap), (3, hole)])
cad.synchronize()
gmsh.option.setNumber("Mesh.MeshSizeMax", 4)
gmsh.model.mesh.generate(3)
gmsh.model.mesh.setOrder(2)
bracket = carom.Mesh.from_gmsh()
gmsh.finalize()

plastic = carom.Material(law="elastoplastic", young=2.3e9, poisson=0.37, yield_=60e6)
case = carom.Case(
    mesh={"file": bracket, "scale": 1e-3},
    bodies=[carom.Body(density=1200, material=plastic, order=2)],
    drop=carom.Drop(height=1.0, gravity=9.81, onto=[0.04, 0, 0]),
    time=carom.Time(end=1e-3),
    output=carom.Output(frames=41),
)
result = carom.run(case)

print(f"Peak force {result.summary['contacts'][0]['peak_mean_force']:.0f} N")
most_bent = result.history["time"][result.history["strain"].argmax()]
grid = result.frame_at(most_bent).to_pyvista().warp_by_vector()
grid.plot(off_screen=True, screenshot="bracket.png", cpos=(1, 2, 0.3), clim=(0, 3e7), cmap="turbo")
