// Schafer and Turek's channel, in 224 quads.
n = 4;
Include "../../../meshes/channel_cylinder.geo";
