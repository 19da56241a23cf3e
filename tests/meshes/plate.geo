// A flat plate of no thickness along the middle of a channel or, with half = 1, the part above it.
DefineConstant[half = 0, name = "plate"];
xs[] = {-1, 0, 1, 3};
For i In {0:3}
  Point(1 + i) = {xs[i], 0, 0};
  If (i)
    Line(i) = {i, i + 1};
    Transfinite Curve{i} = 7;
  EndIf
EndFor
For side In {1:2 - half}
  k = 10*side;
  For i In {0:3}
    Point(k + 1 + i) = {xs[i], 3 - 2*side, 0};
    Line(k + 5 + i) = {1 + i, k + 1 + i};
    Transfinite Curve{k + 5 + i} = 5 Using Progression 1.8;
    If (i)
      Line(k + i) = {k + i, k + i + 1};
      Transfinite Curve{k + i} = 7;
      Curve Loop(k + i) = {i, k + 5 + i, -(k + i), -(k + 4 + i)};
      Plane Surface(k + i) = {k + i};
      Transfinite Surface{k + i};
      Recombine Surface{k + i};
    EndIf
  EndFor
  inlet[] += {k + 5};
  outlet[] += {k + 8};
  slip[] += {k + 1:k + 3};
  fluid[] += {k + 1:k + 3};
EndFor
If (half)
  slip[] += {1, 3};
EndIf
Physical Curve("inlet") = {inlet[]};
Physical Curve("outlet") = {outlet[]};
Physical Curve("slip") = {slip[]};
Physical Curve(Str(name)) = {2};
Physical Surface("fluid") = {fluid[]};
