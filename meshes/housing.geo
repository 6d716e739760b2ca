// gmsh -3 housing.geo
// The tray of a small device with a battery on its floor. Lengths are in mm.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 40, 28, 20};
Fillet{1}{Abs(Boundary{ Surface{Boundary{ Volume{1}; }}; })}{6}
Box(2) = {1.5, 1.5, 1.5, 37, 25, 17};
Fillet{2}{Abs(Boundary{ Surface{Boundary{ Volume{2}; }}; })}{4.5}
Box(3) = {-1, -1, 10, 42, 30, 12};
BooleanDifference(4) = { Volume{1}; Delete; }{ Volume{2, 3}; Delete; };
Box(5) = {8, 7, 1.5, 24, 14, 6};

Physical Volume("housing") = {4};
Physical Volume("battery") = {5};

// Finer toward the corner that strikes.
Field[1] = MathEval;
Field[1].F = "Min(4, 1.2 + 0.3 * Sqrt((x - 1.8)^2 + (y - 1.8)^2 + (z - 1.8)^2))";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromCurvature = 16;
Mesh.ElementOrder = 2;
