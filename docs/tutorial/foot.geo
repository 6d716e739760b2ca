// A hollow rubber foot under a steel plate, in section. Lengths are in mm.
SetFactory("OpenCASCADE");
Disk(1) = {0, 10, 0, 10};
Disk(2) = {0, 9, 0, 4};
Rectangle(3) = {-15, 16, 0, 30, 6};
BooleanDifference(4) = { Surface{1}; Delete; }{ Surface{2}; Delete; };
BooleanDifference(5) = { Surface{4}; Delete; }{ Surface{3}; };
BooleanFragments{ Surface{5, 3}; Delete; }{}

Physical Surface("rubber") = {5};
Physical Surface("steel") = {3};
Mesh.MeshSizeMax = 1.2;
Mesh.ElementOrder = 2;
