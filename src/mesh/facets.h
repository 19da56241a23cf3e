// Boundaries whose straight faces stand for a curved surface.
#pragma once

#include "src/mesh/mesh.h"

// Collective. Fills Mesh.facet_angles for the present boundaries.
AcfStatus mesh_find_facets(Mesh *mesh, AcfError *error);
