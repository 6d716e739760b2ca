// A quarter of a tube with radii 1 and 2: a sector of quadrilaterals and one of triangles, extruded to
// hexahedra and prisms.
Point(1) = {0, 0, 0};
For k In {0:2}
  Point(2 + 2 * k) = {Cos(k * Pi / 4), Sin(k * Pi / 4), 0};
  Point(3 + 2 * k) = {2 * Cos(k * Pi / 4), 2 * Sin(k * Pi / 4), 0};
  Line(1 + k) = {2 + 2 * k, 3 + 2 * k};
EndFor
For k In {0:1}
  Circle(4 + 2 * k) = {2 + 2 * k, 1, 4 + 2 * k};
  Circle(5 + 2 * k) = {3 + 2 * k, 1, 5 + 2 * k};
  Curve Loop(1 + k) = {1 + k, 5 + 2 * k, -2 - k, -4 - 2 * k};
  Plane Surface(1 + k) = {1 + k};
EndFor
Transfinite Curve{1:7} = 2;
Transfinite Surface{1, 2};
Recombine Surface{1};
Extrude {0, 0, 1} { Surface{1, 2}; Layers{1}; Recombine; }
Physical Surface("floor") = {1, 2};
Physical Volume("body") = {1, 2};
