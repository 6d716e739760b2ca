// gmsh -3 screwed_case.geo
// Two halves of a case that meet at their rims and at two bosses. A screw passes through each boss of the cover with
// 0.5 mm of play. Its head lies on the cover, and its thread fills the hole in the boss of the base. Lengths are in mm.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 50, 30, 9};
Box(2) = {2, 2, 2, 46, 26, 9};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
Box(4) = {0, 0, 9, 50, 30, 7};
Box(5) = {2, 2, 7, 46, 26, 7};
BooleanDifference(6) = { Volume{4}; Delete; }{ Volume{5}; Delete; };

For k In {0:1}
  x = 11 + 28 * k;
  Cylinder(10 + k) = {x, 15, 2, 0, 0, 7, 5};     // The boss of the base.
  Cylinder(20 + k) = {x, 15, 4, 0, 0, 5, 2};     // Its threaded hole.
  Cylinder(30 + k) = {x, 15, 9, 0, 0, 5, 5};     // The boss of the cover.
  Cylinder(40 + k) = {x, 15, 9, 0, 0, 7, 2.5};   // Its clearance hole.
  Cylinder(50 + k) = {x, 15, 4, 0, 0, 5, 2};     // The thread.
  Cylinder(55 + k) = {x, 15, 9, 0, 0, 7, 2};     // The shank.
  Cylinder(60 + k) = {x, 15, 16, 0, 0, 2.5, 4};  // The head.
EndFor
BooleanUnion(80) = { Volume{3}; Delete; }{ Volume{10, 11}; Delete; };
BooleanDifference(81) = { Volume{80}; Delete; }{ Volume{20, 21}; Delete; };
BooleanUnion(82) = { Volume{6}; Delete; }{ Volume{30, 31}; Delete; };
BooleanDifference(83) = { Volume{82}; Delete; }{ Volume{40, 41}; Delete; };

// The parts of a screw share their faces, so that its mesh has an edge where the thread ends.
screws() = BooleanFragments{ Volume{50, 51, 55, 56, 60, 61}; Delete; }{};

Physical Volume("base") = {81};
Physical Volume("cover") = {83};
Physical Volume("screws") = {screws()};

Mesh.MeshSizeMax = 6;
Mesh.MeshSizeFromCurvature = 8;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.ElementOrder = 2;
// Slivers in the steel would set the explicit step.
Mesh.OptimizeThreshold = 0.5;
