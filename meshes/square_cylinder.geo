// A square cylinder of side 1 in hexes, with a periodic span of 4. Boundaries: inlet, outlet, wall.
//   gmsh -3 square_cylinder.geo -o mesh.msh
centre[] = {0, 0};
radius = Sqrt(0.5);
is_square = 1;
xs[] = {-10, -1, 1, 20};
ys[] = {-10, -1, 1, 10};
nx[] = {4, 6, 12};
ny[] = {4, 6, 4};
gx[] = {1/2.3, 1, 1.24};
gy[] = {1/2.3, 1, 2.3};
rings = 3;
ring_growth = 1.7;
Include "ringed_cylinder.inc";

inlet[] = {west[], south[], north[]};
outlet[] = {east[]};
wall[] = {circle[]};
span = 4;
layers = 6;
Include "span.inc";
Mesh.ElementOrder = 1;
