// Colourings and orderings of the graph of a square matrix whose pattern is symmetric.
#pragma once

#include "runtime/algebra/matrix.h"

// Collective. Fills colours[row] so that no entry joins two rows of one colour, and gives their number over
// all ranks. A row without a diagonal entry gets -1.
AcfStatus acf_graph_colour(const AcfMatrix *graph, MPI_Comm comm, int *colours, int *count, AcfError *error);

// Lists the rank's rows in patches of up to `size` that are strongly joined. Patch i begins at
// order[starts[i]].
AcfStatus acf_graph_patches(const AcfMatrix *graph, int size, int *order, int *starts, int *count,
                            AcfError *error);

// Lists the rank's rows so that the matrix has a narrow band.
AcfStatus acf_graph_band(const AcfMatrix *graph, int *order, AcfError *error);
