// A whole run, as `acflux run` makes it: a mesh, a case with its defaults, the steps and the outputs.
//
// Calls that take an AcfError are collective, with the same arguments on every rank. They give all ranks the
// same status unless a device fails or memory runs out, after which the caller must abort the communicator.
// Relative paths start at the working directory of each call. The log goes to the first rank's standard
// error, and LC_NUMERIC must be "C".
#ifndef ACFLUX_SIMULATION_H
#define ACFLUX_SIMULATION_H

#include <stdbool.h>
#include <stdint.h>

#include "acflux/error.h"
#include "acflux/pool.h"

typedef struct AcfSimulation AcfSimulation;

// Zero what you do not need.
typedef struct {
  const char *mesh;
  const char *case_file;       // A restart without one takes the case that its solution holds
  const char *restart;         // A solution file
  const char *restart_mesh;    // Its mesh, if that is another
  const char *const *changes;  // "SECTION.KEY=VALUE" or "CONSTANT=VALUE", and then NULL
  const char *backend;         // The default is a GPU if one works
  // These three end acf_simulation_advance early
  double wall_time;          // Seconds from now
  int (*interrupted)(void);  // Polled after each step, until it gives other than 0 on some rank
  bool catches_signals;      // SIGTERM, SIGINT and SIGUSR1, whose handlers it replaces for good
  bool keeps_solution;       // A case that writes no solutions leaves CASE-restart.h5 at its end
} AcfSimulationInput;

// Reads the files, builds any kernels that the cache lacks, and sets the initial flow. Destroy *simulation
// even after a failure.
AcfStatus acf_simulation_create(MPI_Comm comm, const AcfSimulationInput *input, AcfSimulation **simulation,
                                AcfError *error);

// Collective. Accepts NULL.
void acf_simulation_destroy(AcfSimulation *simulation);

// Steps until that time or the case's end, for so many steps at most; either may be INFINITY or INT64_MAX. A
// steady case is solved instead. If the flow fails, the summary is written and the simulation is over.
//
// A new run may find that it needs other settings, and start again. It does so only within the first of these
// calls, and only if no constant has been set. Later it goes on, with a warning.
AcfStatus acf_simulation_advance(AcfSimulation *simulation, double until, int64_t steps, AcfError *error);

// Writes the last outputs and the summary, and gives ACF_INACCURATE if the run fails its checks. Before the
// end time it writes a restart file, and checks nothing.
AcfStatus acf_simulation_finish(AcfSimulation *simulation, AcfError *error);

// Advances to the end, and finishes.
AcfStatus acf_simulation_run(AcfSimulation *simulation, AcfError *error);

double acf_simulation_time(const AcfSimulation *simulation);

// Whether it is at its end time, is solved for its present constants, or is over.
bool acf_simulation_has_ended(const AcfSimulation *simulation);

// Why the run should have started again and could not, or "".
const char *acf_simulation_warning(const AcfSimulation *simulation);

// Once it is over, the lines "summary PATH", "solution PATH" if there is one, and "table PATH" for each CSV
// file.
const char *acf_simulation_files(const AcfSimulation *simulation);

// A number of [constants].
AcfStatus acf_simulation_constant(const AcfSimulation *simulation, const char *name, double *value,
                                  AcfError *error);

// Changes one, and those that are formulas in it. Boundary values, sources, and integrals and averages over
// the volume follow. It refuses a constant that anything else has read, and then changes nothing.
AcfStatus acf_simulation_set_constant(AcfSimulation *simulation, const char *name, double value,
                                      AcfError *error);

// The force of the fluid on a boundary that has [soln-plugin-fluidforce-BOUNDARY], in *count components.
AcfStatus acf_simulation_force(AcfSimulation *simulation, const char *boundary, double force[3], int *count,
                               AcfError *error);

// It lives in the caller's pool, and is the same on every rank.
typedef struct {
  int64_t rows, columns;
  const char **names;
  double *values;  // [row][column]
} AcfTable;

// The rows that [soln-plugin-PLUGIN] would write now. It is a fluidforce, sampler, integrate or surface.
AcfStatus acf_simulation_measure(AcfSimulation *simulation, const char *plugin, AcfPool *pool,
                                 AcfTable *table, AcfError *error);

typedef struct {
  const double *coordinates;  // [point][dimension]
  int64_t count, dimensions;
} AcfPoints;

// The variables at any points of the mesh, in a row for each. It copies the whole solution, as a sampler does
// not.
AcfStatus acf_simulation_probe(AcfSimulation *simulation, AcfPoints points, AcfPool *pool, AcfTable *table,
                               AcfError *error);

// The same from a file of a solution or a time average. Each process reads it alone.
AcfStatus acf_solution_probe(const char *mesh, const char *solution, AcfPoints points, AcfPool *pool,
                             AcfTable *table, AcfError *error);

// For languages that do not know the MPI's types. The first starts MPI unless it has been started, and sets
// *started if it did; call the second at exit then. The third takes a communicator's Fortran handle, or NULL
// for all ranks, and also shares the cores between the ranks' threads.
void acf_binding_start(bool *started);
void acf_binding_stop(void);
AcfStatus acf_binding_create(const MPI_Fint *comm, const AcfSimulationInput *input,
                             AcfSimulation **simulation, AcfError *error);

#endif
