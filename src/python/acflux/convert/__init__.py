"""Converts the meshes of other programs to Gmsh files."""
