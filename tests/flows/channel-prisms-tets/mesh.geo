// Half a periodic channel: layers of prisms on the wall, from 3 wall units thick, under tetrahedra
For j In {1:11}
  ones[j - 1] = 1;
  heights[j - 1] = (1.9^j - 1)/(1.9^11 - 1);
EndFor
Point(1) = {0, 0, 0};
line[] = Extrude {0.6, 0, 0} { Point{1}; Layers{2}; };
floor[] = Extrude {0, 0, 0.6} { Line{line[1]}; Layers{2}; };
layers[] = Extrude {0, 0.4, 0} { Surface{floor[1]}; Layers{ones[], heights[]}; Recombine; };
core[] = Extrude {0, 0.6, 0} { Surface{layers[0]}; };
// The diagonals of opposite sides are parallel.
Transfinite Curve{Boundary{ Surface{core[{2:5}]}; }} = 3;
Transfinite Surface{core[{2, 3}]} Left;
Transfinite Surface{core[{4, 5}]} Right;
Physical Volume("fluid") = {layers[1], core[1]};
Physical Surface("wall") = {floor[1]};
Physical Surface("middle") = {core[0]};
Physical Surface("periodic_0_l") = {layers[5], core[5]}; Physical Surface("periodic_0_r") = {layers[3], core[3]};
Physical Surface("periodic_1_l") = {layers[2], core[2]}; Physical Surface("periodic_1_r") = {layers[4], core[4]};
