// Measurements of the current solution, made on the device. `observer` indexes the specification's
// "observers".
#ifndef ACFLUX_OBSERVE_H
#define ACFLUX_OBSERVE_H

#include "acflux/solver.h"

// Collective. values[expression]: the integral over the domain, or the maximum if the observer asks for it.
AcfStatus acf_observe_integrals(AcfSolver *solver, int observer, double *values, AcfError *error);

// Collective. The same with the solution's time derivative, as the scheme gives it now, in place of the
// solution. It costs about two stages, which the clock does not count.
AcfStatus acf_observe_derivative(AcfSolver *solver, int observer, double *values, AcfError *error);

// Collective. sums = keep*sums + weight*expressions at each solution point, in double precision. Sums start
// at 0.
AcfStatus acf_observe_accumulate(AcfSolver *solver, int observer, double keep, double weight,
                                 AcfError *error);

// Copy those sums for the rank's elements of one shape, as values[element][expression][point].
AcfStatus acf_observe_read_sums(AcfSolver *solver, int observer, AcfShape shape, double *values,
                                AcfError *error);
AcfStatus acf_observe_write_sums(AcfSolver *solver, int observer, AcfShape shape, const double *values,
                                 AcfError *error);

// Keeps a copy of the solution. After a later step, acf_observe_rates (collective) gives rates[variable]: the
// root of the sum of squares, or the maximum, over all points of (solution - copy)/(elapsed time).
AcfStatus acf_observe_mark(AcfSolver *solver, AcfError *error);
AcfStatus acf_observe_rates(AcfSolver *solver, AcfNorm norm, double *rates, AcfError *error);

// Root mean squares over the solution points. The velocity's components count together, under the first.
typedef struct {
  double size[ACF_MAX_VARIABLES];
  double variation[ACF_MAX_VARIABLES];  // About the mean
  double change[ACF_MAX_VARIABLES];     // In the last step; 0 if the scheme does not keep its start
  double mean_pressure;
  double drift;  // The mean change of a pressure whose level floats, which `change` leaves out
} AcfMoments;

// Collective. Call it after a step.
AcfStatus acf_observe_moments(AcfSolver *solver, AcfMoments *moments, AcfError *error);

// The rms of the velocity's modes of the highest degree, and of one degree less.
typedef struct {
  double highest, second;
} AcfModes;

// Collective. Those of the solution, or of its change in the last step. Unless it is NULL, place[3] gets the
// centre of the element where the highest are largest.
AcfStatus acf_observe_modes(AcfSolver *solver, bool of_change, AcfModes *modes, double *place,
                            AcfError *error);

// A point inside one of the rank's elements.
typedef struct {
  AcfShape shape;
  int64_t element;  // The index in the partition's AcfElements
  double reference[3];
} AcfLocation;

// A set of points at which to read the solution. It lives as long as the solver.
typedef struct AcfProbes AcfProbes;
AcfStatus acf_probes_create(AcfSolver *solver, const AcfLocation *locations, int64_t count, bool gradients,
                            AcfProbes **probes, AcfError *error);

// Fills values[point][variable] and, for probes made with gradients, gradients[point][variable][dimension]
// with the corrected gradient, interpolated from the solution points. With gradients it is collective.
AcfStatus acf_probes_read(AcfProbes *probes, double *values, double *gradients, AcfError *error);

// The force of the fluid on the share of a boundary that belongs to one point of the scheme's own quadrature.
typedef struct {
  double position[3];
  double area[3];      // Along the normal out of the fluid
  double pressure[3];  // The inviscid common flux along the normal, without the momentum that crosses
  double friction[3];  // The rest of the common flux
} AcfTraction;

// What leaves the domain through the same share, by the scheme's common flux.
typedef struct {
  int boundary;
  AcfLocation location;
  double flow;           // Of volume, or of a gas's mass
  double carrier;        // The flow that carries the specification's scalars, if it has any
  const double *others;  // Of each variable after the velocity, but for stored gradients
  const double *values;  // Those variables on the boundary itself, which a wall model may give
} AcfCrossing;

enum { ACF_ALL_BOUNDARIES = -1 };

// The rank's points on one boundary, or on all. They live as long as the solver, whose specification must
// have "tractions".
typedef struct AcfTractions AcfTractions;
AcfStatus acf_tractions_create(AcfSolver *solver, int boundary, AcfTractions **tractions, AcfError *error);

// Collective. The points are valid until the next call.
AcfStatus acf_tractions_read(AcfTractions *tractions, const AcfTraction **points, int64_t *count,
                             AcfError *error);

// For each of those points, as they were last read.
const AcfCrossing *acf_tractions_crossings(const AcfTractions *tractions);

#endif
