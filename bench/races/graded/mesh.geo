// A periodic square of side 2 pi, whose triangles grow by a fifth each from one spot to 30 times its size.
DefineConstant[n = 40];
side = 2*Pi;
Point(1) = {0, 0, 0}; Point(2) = {side, 0, 0}; Point(3) = {side, side, 0}; Point(4) = {0, side, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 3}; Line(4) = {1, 4};
Curve Loop(1) = {1, 2, -3, -4};
Plane Surface(1) = {1};
Transfinite Curve{1:4} = n + 1;
Periodic Curve{3} = {1} Translate{0, side, 0};
Periodic Curve{2} = {4} Translate{side, 0, 0};
Physical Surface("fluid") = {1};

Field[1] = MathEval;
Field[1].F = Sprintf("Min(%g, Max(%g, 0.2*Sqrt((x - 2.5)^2 + (y - 3.5)^2)))", side/n, side/n/30);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
