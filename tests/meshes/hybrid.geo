// A unit cube of hexes below a twisted sheet and of tetrahedra above it. Gmsh joins them with pyramids, whose bases
// are warped. With a bulge, the sheet has arcs for two of its edges.
DefineConstant[n = 2, bulge = 0];
heights[] = {0.35, 0.6, 0.4, 0.65};
For i In {0:3}
  x = i == 1 || i == 2;
  y = i > 1;
  Point(1 + i) = {x, y, 0};
  Point(5 + i) = {x, y, heights[i]};
  Point(9 + i) = {x, y, 1};
EndFor
For i In {0:3}
  j = (i + 1)%4;
  Line(1 + i) = {1 + i, 1 + j};
  If (bulge && i%2 == 0)
    Point(20 + i) = {0.5, i/2, (heights[i] + heights[j])/2 + bulge};
    Bezier(5 + i) = {5 + i, 20 + i, 5 + j};
  Else
    Line(5 + i) = {5 + i, 5 + j};
  EndIf
  Line(9 + i) = {9 + i, 9 + j};
  Line(13 + i) = {1 + i, 5 + i};
  Line(17 + i) = {5 + i, 9 + i};
EndFor
For k In {0:2}
  Curve Loop(1 + k) = {1 + 4*k:4 + 4*k};
  Surface(1 + k) = {1 + k};
EndFor
For i In {0:7}
  j = i - i%4 + (i + 1)%4;
  Curve Loop(4 + i) = {1 + i, 13 + j, -(5 + i), -(13 + i)};
  Plane Surface(4 + i) = {4 + i};
EndFor
Surface Loop(1) = {1, 2, 4:7};
Volume(1) = {1};
Surface Loop(2) = {2, 3, 8:11};
Volume(2) = {2};
Transfinite Curve{1:12} = n + 1;
Transfinite Curve{13:20} = n/2 + 1;
Transfinite Surface{1, 2, 4:7};
Recombine Surface{1, 2, 4:7};
Transfinite Volume{1};
Physical Surface("sides") = {1, 3:11};
Physical Volume("fluid") = {1, 2};
