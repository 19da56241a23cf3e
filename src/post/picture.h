// Colour maps of a surface's fields, as figures with PNG images in an HTML page.
#pragma once

#include "src/vtk/surface.h"

// Prints the speed, the vorticity and each scalar field, seen along the axis that shows most of the surface.
AcfStatus picture_print(const Surface *surface, FILE *stream, AcfError *error);
