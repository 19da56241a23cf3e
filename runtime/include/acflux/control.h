// Steering a solver while it runs. These may be called between steps, and from the listener of a steady
// solve.
#ifndef ACFLUX_CONTROL_H
#define ACFLUX_CONTROL_H

#include "acflux/solver.h"

// Changes below this part of the flow's speed are not followed.
#define ACF_FAINTEST 3e-7

// An amplitude is taken to be at most a step's change over this.
#define ACF_LEAST_TURN 0.05

// A new solver's has a `pseudo_cfl` of 1, and zeros. Keep it the same on all ranks.
typedef struct {
  double speed, length;  // Of the flow. A uniform one's errors are relative to a tenth of that speed
  double pressure;       // Errors are relative to its variation, or to this if that is smaller
  double sound;          // The fastest wave's speed, over which round-off in the pressure moves the velocity
  double extent;         // Of the domain, over which round-off in the velocity adds up in the pressure
  int retries;           // How often a diverged iteration may start again from the last good state
  double pseudo_cfl;     // The solver's own factor on its pseudo-steps, which each retry lowers
  double remaining;      // Also its own: the error that an iteration leaves, over its last change
  double neutral_rate;   // A steady state's modes are neutral if they grow no faster
  double fastest_rate;   // That they may have, if it is far above the speed over the length
  // The rms amplitudes that dual steps have lately seen in the velocity, under its first component, and in
  // each scalar; and the rate at which they are forgotten
  double amplitudes[ACF_MAX_VARIABLES], forgetting;
  double longest_step;  // If positive, it bounds a controlled step, but not below `dt_min`
  bool at_jump;  // A boundary value or a source jumps now, so a controlled incompressible step starts as a
                 // run's first does
  // Of a held flow rate: the least time between two changes of its force, and roughly the force for each unit
  // of mean speed in a laminar flow
  double holding_interval, resistance;
  bool watches_compression;  // A controlled semi-implicit step then reports it
} AcfControl;

AcfControl *acf_solver_control(AcfSolver *solver);

// Takes new values of the settings' constants.
AcfStatus acf_solver_set_constants(AcfSolver *solver, const double *constants, AcfError *error);

// The control of the specification's "held_means", in their order. A restart needs it.
typedef struct {
  double time;                  // When the forces were last set; minus infinity before the first step
  double forces[3], errors[3];  // The errors are the means less their targets, at that time
} AcfFlowRate;

AcfStatus acf_solver_read_flow_rate(AcfSolver *solver, AcfFlowRate *rate, AcfError *error);
AcfStatus acf_solver_write_flow_rate(AcfSolver *solver, const AcfFlowRate *rate, AcfError *error);

typedef struct {
  double pressure;            // Across the capacitance
  double flow, earlier_flow;  // Now, and a step ago
  double added;               // To the given pressure, less the level
} AcfBedState;

// By boundary; NULL without `beds`. A restart needs them, and writes them after acf_solver_start.
const AcfBedState *acf_solver_beds(const AcfSolver *solver);
AcfStatus acf_solver_write_beds(AcfSolver *solver, const AcfBedState *beds, AcfError *error);

// If every open boundary has a bed, the solver's pressure is less than the true one by this, which then
// neither compresses the fluid nor slows an iteration.
double acf_solver_pressure_level(const AcfSolver *solver);

typedef struct {
  double lowest, highest;
} AcfRange;

// Collective. Call it after acf_solver_start, with the range of each scalar's initial and boundary values; a
// steady solver takes the latter alone. The scalars then stay within those, as widened by sources and fluxes.
// With `widens`, they are first widened to hold the solution. Before its first step, that is limited to them.
AcfStatus acf_solver_set_bounds(AcfSolver *solver, const AcfRange *ranges, bool widens, AcfError *error);

// The present ones, which a restart needs.
void acf_solver_bounds(const AcfSolver *solver, AcfRange *ranges);

// Adds to the pressure, which in time must be by 0, and evaluates the boundary values anew with the present
// constants.
AcfStatus acf_solver_shift_pressure(AcfSolver *solver, double shift, AcfError *error);

// Takes the constants, `controller`, `dt`, `dt_max` and the iteration's tolerances, and scales the next step.
AcfStatus acf_solver_retune(AcfSolver *solver, const AcfSettings *settings, double step_factor,
                            AcfError *error);

// The same for a new scale of the flow, which also changes `ldg` and the iteration's matrices.
AcfStatus acf_solver_rescale(AcfSolver *solver, const AcfSettings *settings, AcfError *error);

// Root mean squares of the pressure, before it is damped.
typedef struct {
  double gap;     // Less its running mean
  double change;  // Of its mean over each element in the last step, which the noise of jumps hardly touches
} AcfSound;

// Needs `damps_sound`. Relaxes the pressure and its running mean towards each other, for so many times the
// mean's memory. A slow flow then sees a compressibility that is higher by `share`, and sound is damped. It
// is collective.
AcfStatus acf_solver_damp_sound(AcfSolver *solver, double share, double memories, AcfSound *sound,
                                AcfError *error);

// Collective. peaks[variable] is its largest magnitude, which is infinite if a value is not finite.
AcfStatus acf_solver_peaks(AcfSolver *solver, double *peaks, AcfError *error);

#endif
