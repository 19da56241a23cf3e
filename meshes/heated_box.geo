// A rectangle of height 1 with the walls hot and cold.
//   gmsh -2 heated_box.geo -setnumber layer 1 -setnumber width 4 -o layer.msh
// They are its left and right, between insulated ones; or with layer = 1 its bottom and top, and x is periodic.
// It has n elements along its height, which are finer towards the walls.
DefineConstant[n = 12, width = 1, layer = 0];

Point(1) = {0, 0, 0}; Point(2) = {width, 0, 0}; Point(3) = {width, 1, 0}; Point(4) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 3}; Line(4) = {1, 4};
Curve Loop(1) = {1, 2, -3, -4};
Plane Surface(1) = {1};
Transfinite Curve{2, 4} = n + 1 Using Bump 0.25;
Transfinite Curve{1, 3} = Round(n*width) + 1 Using Bump (layer ? 1 : 0.25);
Transfinite Surface{1};
Recombine Surface{1};

Physical Surface("fluid") = {1};
If (layer)
  Physical Curve("hot") = {1}; Physical Curve("cold") = {3};
  Physical Curve("periodic_0_l") = {4}; Physical Curve("periodic_0_r") = {2};
Else
  Physical Curve("hot") = {4}; Physical Curve("cold") = {2};
  Physical Curve("insulated") = {1, 3};
EndIf
