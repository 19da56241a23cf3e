// The whole periodic box, in 8 x 8 x 8 hexes.
n = 8;
Include "../../../meshes/box.geo";
