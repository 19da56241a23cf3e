// The meshes of PyFR 2 and 3.
#pragma once

#include "src/hdf5/pyfr.h"
#include "src/mesh/pyfr/assembly.h"

// As gmsh_read. The elements of a shape keep PyFR's order, through one partition after another.
AcfStatus pyfrm_read(const char *path, GmshFile *file, AcfError *error);
