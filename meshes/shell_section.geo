// gmsh -2 shell_section.geo
// Half the section of a hollow ball on y = 0, for an axisymmetric model. Lengths are in m.
outer = 0.11;
inner = 0.106;
Point(1) = {0, outer, 0};
radii[] = {outer, inner};
For k In {0:1}
  Point(2 + 3 * k) = {0, outer - radii[k], 0};
  Point(3 + 3 * k) = {radii[k], outer, 0};
  Point(4 + 3 * k) = {0, outer + radii[k], 0};
  Circle(1 + 2 * k) = {2 + 3 * k, 1, 3 + 3 * k};
  Circle(2 + 2 * k) = {3 + 3 * k, 1, 4 + 3 * k};
EndFor
Line(5) = {5, 2};
Line(6) = {4, 7};
Curve Loop(1) = {5, 1, 2, 6, -4, -3};
Plane Surface(1) = {1};
Transfinite Curve{1:4} = 41;
Transfinite Curve{5, 6} = 2;
Transfinite Surface{1} = {5, 2, 4, 7};

Physical Surface("body") = {1};
Physical Curve("contact") = {1, 2};
Physical Curve("inner") = {3, 4};
Mesh.ElementOrder = 2;
