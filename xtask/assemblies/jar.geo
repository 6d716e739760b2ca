// gmsh -3 jar.geo
// A round jar, and a lid whose plug fits its mouth with 0.1 mm of play all round. Lengths are in mm.
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 30, 18};
Cylinder(2) = {0, 0, 2.5, 0, 0, 30, 15.5};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
Cylinder(4) = {0, 0, 30, 0, 0, 2.5, 18};
Cylinder(5) = {0, 0, 25, 0, 0, 5, 15.4};
BooleanUnion(6) = { Volume{4}; Delete; }{ Volume{5}; Delete; };
// The seams are turned apart, so that the two meshes do not match.
Rotate {{0, 0, 1}, {0, 0, 0}, 0.4} { Volume{6}; }

Physical Volume("jar") = {3};
Physical Volume("lid") = {6};

Mesh.MeshSizeMax = 5;
Mesh.ElementOrder = 2;
