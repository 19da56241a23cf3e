// Reading solution files and time averages; docs/restart.md gives the format. Every function that returns a
// status is collective and gives all ranks the same one.
#pragma once

#include "src/case/case.h"
#include "src/solution/format.h"

// Callers read the fields and change none.
typedef struct {
  const char *path;
  bool is_average;        // Of the tavg plugin; it cannot be restarted
  const char *case_text;  // Case.complete_text of the run that wrote it
  const char *case_path;  // The name that this case had
  const char *time_scheme;
  const Mesh *mesh;
  Physics physics;
  bool double_precision;
  int order;
  int count;                        // Of variables, or of averages
  const char **names;               // Theirs
  double *points[ACF_SHAPE_COUNT];  // [point][dimension]; NULL for a shape that the mesh lacks
  AcfClock clock;
  double steering[STEERING_SIZE];  // Zeros if the file has none
  Hdf5File file;
  AcfPool pool;
} Solution;

// Opens a file and checks that it belongs to the mesh. *solution is NULL after a failure.
AcfStatus solution_open(const char *path, const Mesh *mesh, Solution **solution, AcfError *error);

// Collective. Accepts NULL.
void solution_close(Solution *solution);

// Reads the dataset GROUP/SHAPE into new values[element][count][point] for the rank's elements. With
// `solver`, the values are interpolated to its solution points if those differ.
AcfStatus solution_read_field(const Solution *solution, const char *group, AcfShape shape, int count,
                              const AcfSolver *solver, AcfPool *pool, double **values, AcfError *error);

// Whether the file holds values at the solver's own solution points.
bool solution_has_points_of(const Solution *solution, const AcfSolver *solver);

// Puts the solution into a new solver of the case, converting its order and system if they differ, and calls
// acf_solver_start. The run continues exactly when order, system and time scheme are the same.
AcfStatus solution_restore(const Solution *solution, const Case *setup, const Mesh *mesh, AcfSolver *solver,
                           AcfError *error);
