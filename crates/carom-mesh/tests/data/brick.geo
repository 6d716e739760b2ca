// Two hexahedra that fill a 2 x 1 x 1 brick.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 2, 1, 1};
Transfinite Curve{1:8} = 2;
Transfinite Curve{9:12} = 3;
Transfinite Surface{:};
Recombine Surface{:};
Transfinite Volume{1};
Physical Surface("floor") = {5};
Physical Volume("body") = {1};
