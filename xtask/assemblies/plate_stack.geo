// gmsh -3 plate_stack.geo
// Three plates that lie flush on one another in an open tray, 0.2 mm from its walls. Lengths are in mm.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 44, 32, 12};
Box(2) = {2, 2, 2, 40, 28, 12};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
Physical Volume("tray") = {3};
MeshSize{ PointsOf{ Volume{3}; } } = 5;

// Each plate has a cell size of its own, so that no two meshes match.
For k In {0:2}
  Box(4 + k) = {2.2, 2.2, 2 + 2.5 * k, 39.6, 27.6, 2.5};
  Physical Volume(Sprintf("plate_%g", k)) = {4 + k};
  MeshSize{ PointsOf{ Volume{4 + k}; } } = 4.5 + 0.7 * k;
EndFor

Mesh.ElementOrder = 2;
