// Curved triangles round a cylinder, in [-8, 20] x [-8, 8] diameters.
//   gmsh -2 cylinder_2d.geo -setnumber resolution 1 -setnumber D 1 -o cylinder.msh
// D is the diameter, and `quads` = 1 joins the triangles in pairs. Boundaries: far, wall.
DefineConstant[resolution = 1, D = 1, quads = 0];
near = 0.2/resolution;
far = 3/resolution;

Point(1) = {0, 0, 0}; Point(2) = {0.5, 0, 0, near}; Point(3) = {-0.5, 0, 0, near};
Circle(1) = {2, 1, 3}; Circle(2) = {3, 1, 2};
Point(4) = {-8, -8, 0, far}; Point(5) = {20, -8, 0, far}; Point(6) = {20, 8, 0, far}; Point(7) = {-8, 8, 0, far};
Line(3) = {4, 5}; Line(4) = {5, 6}; Line(5) = {6, 7}; Line(6) = {7, 4};
Curve Loop(1) = {3:6}; Curve Loop(2) = {1, 2};
Plane Surface(1) = {1, 2};

// A line of smaller elements along the wake.
Point(8) = {1.5, 0, 0, 2*near}; Point(9) = {12, 0, 0, 5*near};
Line(7) = {8, 9};
Curve{7} In Surface{1};

If (quads) Recombine Surface{1}; EndIf
Physical Surface("fluid") = {1};
Physical Curve("wall") = {1, 2};
Physical Curve("far") = {3:6};
Mesh.ElementOrder = 3;
Mesh.ScalingFactor = D;
