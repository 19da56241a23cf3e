// Structured quads round a cylinder: a ring out to a square, within a grid of three by three blocks.
// It reads centre[], radius, the grid lines xs[] and ys[], the element counts nx[], ny[] and rings, and the
// growth rates gx[], gy[] and ring_growth. The middle counts must be equal. It sets surfaces[] and, as lists of
// curves, west[], east[], south[], north[] and circle[]. With is_square, the body is the square within that circle.
DefineConstant[is_square = 0];
For j In {0:3}
  For i In {0:3}
    Point(1 + i + 4*j) = {xs[i], ys[j], 0};
  EndFor
EndFor
For j In {0:3}
  For i In {0:2}
    Line(101 + i + 4*j) = {1 + i + 4*j, 2 + i + 4*j};
    Transfinite Curve{101 + i + 4*j} = nx[i] + 1 Using Progression gx[i];
    Line(201 + j + 4*i) = {1 + j + 4*i, 5 + j + 4*i};
    Transfinite Curve{201 + j + 4*i} = ny[i] + 1 Using Progression gy[i];
  EndFor
EndFor
surfaces[] = {};
For j In {0:2}
  For i In {0:2}
    If (i != 1 || j != 1)
      k = i + 4*j;
      Curve Loop(1 + k) = {101 + k, 202 + k, -(105 + k), -(201 + k)};
      Plane Surface(1 + k) = {1 + k};
      surfaces[] += {1 + k};
    EndIf
  EndFor
EndFor

corners[] = {6, 7, 11, 10};
square[] = {106, 207, -110, -206};
Point(20) = {centre[0], centre[1], 0};
For k In {0:3}
  angle = (2*k - 3)*Pi/4;
  Point(21 + k) = {centre[0] + radius*Cos(angle), centre[1] + radius*Sin(angle), 0};
  Line(311 + k) = {21 + k, corners[k]};
EndFor
For k In {0:3}
  If (is_square)
    Line(301 + k) = {21 + k, 21 + (k + 1)%4};
  Else
    Circle(301 + k) = {21 + k, 20, 21 + (k + 1)%4};
  EndIf
  Curve Loop(21 + k) = {311 + k, square[k], -(311 + (k + 1)%4), -(301 + k)};
  Plane Surface(21 + k) = {21 + k};
  surfaces[] += {21 + k};
EndFor
Transfinite Curve{301:304} = nx[1] + 1;
Transfinite Curve{311:314} = rings + 1 Using Progression ring_growth;
Transfinite Surface{surfaces[]};
Recombine Surface{surfaces[]};

west[] = {201, 205, 209};
east[] = {204, 208, 212};
south[] = {101:103};
north[] = {113:115};
circle[] = {301:304};
