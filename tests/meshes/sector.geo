// So many sixths, or other turns, of the gap between two cylinders, or with inner = 0 one sixth of a pipe. Its axis goes through
// (3, 2). With a depth, it is extruded and periodic along z too.
DefineConstant[sixths = 1, inner = 1, outer = 2, around = 4, across = 4, depth = 0, layers = 2, named = 0, quads = 1, turn = Pi/3];
Point(1) = {3, 2, 0};
For i In {0:sixths - (sixths == 6)}
  Point(10 + i) = {3 + outer*Cos(i*turn), 2 + outer*Sin(i*turn), 0};
  If (inner)
    Point(20 + i) = {3 + inner*Cos(i*turn), 2 + inner*Sin(i*turn), 0};
  EndIf
  Line(10 + i) = {inner ? 20 + i : 1, 10 + i};
  Transfinite Curve{10 + i} = across + 1;
EndFor
For i In {0:sixths - 1}
  j = (i + 1)%6;
  Circle(20 + i) = {10 + i, 1, 10 + j};
  Transfinite Curve{20 + i} = around + 1;
  If (inner)
    Circle(30 + i) = {20 + i, 1, 20 + j};
    Transfinite Curve{30 + i} = around + 1;
    Curve Loop(1 + i) = {10 + i, 20 + i, -(10 + j), -(30 + i)};
  Else
    Curve Loop(1 + i) = {10 + i, 20 + i, -(10 + j)};
  EndIf
  Plane Surface(1 + i) = {1 + i};
  If (inner && quads)
    Transfinite Surface{1 + i};
    Recombine Surface{1 + i};
  EndIf
EndFor

If (sixths < 6)
  Periodic Curve{10 + sixths} = {10} Rotate{{0, 0, 1}, {3, 2, 0}, sixths*turn};
EndIf
If (depth)
  made[] = Extrude{0, 0, depth}{Surface{1}; Layers{layers}; Recombine;};
  Physical Surface("periodic_1_l") = {made[2]};
  Physical Surface("periodic_1_r") = {made[4]};
  Physical Surface("periodic_0_l") = {1};
  Physical Surface("periodic_0_r") = {made[0]};
  Physical Surface("outer") = {made[3]};
  If (inner)
    Physical Surface("inner") = {made[5]};
  EndIf
  Physical Volume("fluid") = {made[1]};
Else
  If (named == 1)
    Physical Curve("first") = {10};
    Physical Curve("last") = {10 + sixths};
  ElseIf (named == 2)
    Physical Curve("periodic_0_r") = {10};
    Physical Curve("periodic_0_l") = {10 + sixths};
  EndIf
  Physical Curve("outer") = {20:19 + sixths};
  Physical Curve("inner") = {30:29 + sixths};
  Physical Surface("fluid") = {1:sixths};
EndIf
