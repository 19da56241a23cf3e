// The readers of a case's sections, in the order in which case.c calls them. For src/case/ alone.
#pragma once

#include "src/case/case.h"

#define TIME_SECTION "solver-time-integrator"
#define SCALES_SECTION "solver-scales"
#define MULTIGRID_SECTION "solver-dual-time-integrator-multip"

// upgrade.c
AcfStatus upgrade_early_pyfr(Ini *ini, AcfError *error);

// pyfr.c: refuses by name what PyFR has and acflux lacks, and accepts the keys that only tune PyFR.
AcfStatus screen_pyfr_features(Ini *ini, AcfError *error);

// pyfr.c: the same for a value of a key, such as a boundary type.
AcfStatus refuse_pyfr_value(Ini *ini, const char *section, const char *key, AcfError *error);

// constants.c
AcfStatus read_constants(Case *setup, AcfError *error);
void note_unused_constants(const Case *setup);
AcfStatus define_coordinates(AcfPool *pool, int dimensions, Scope *scope, AcfError *error);  // And t

// constants.c: makes sure of a constant that the physics reads, with `fallback` if the file has none.
AcfStatus settle_constant(Case *setup, const char *name, IniSign sign, double fallback, AcfError *error);

// backend.c
AcfStatus read_backends(Case *setup, AcfError *error);

// time.c: the formulation and the span of time.
AcfStatus read_formulation(Case *setup, AcfError *error);

// conditions.c: initial values, sources, and the boundaries' types and fields.
AcfStatus read_conditions(Case *setup, const Mesh *mesh, bool restart, AcfError *error);

// survey.c: collective. Samples those over the mesh, and finds the largest acceleration that a source gives.
AcfStatus survey_flow(const Case *setup, const Mesh *mesh, FlowScales *scales, double *acceleration,
                      AcfError *error);

// rhythm.c: takes in how a value at one point varies over the run.
void survey_rhythm(const Case *setup, const Expression *value, const ExpressionInputs *at,
                   FlowScales *scales);

// scales.c: collective. The survey, the lengths and what follows from them, and [solver-scales].
AcfStatus read_scales(Case *setup, const Mesh *mesh, AcfError *error);

// start.c: whether the initial values are projected.
AcfStatus read_projection(Case *setup, bool restart, AcfError *error);

// following.c: which settings follow the flow, once all are derived.
AcfStatus read_followers(Case *setup, AcfError *error);

// case.c: a formula of the system's row at the scales of the flow, or NAN.
double case_at_scales(const Case *setup, const char *formula);

// conditions.c: the boundaries' options, whose defaults may be derived constants.
AcfStatus read_boundary_options(Case *setup, AcfError *error);

// time.c and iteration.c
AcfStatus read_time_stepping(Case *setup, AcfError *error);
AcfStatus read_iteration(Case *setup, AcfError *error);

// levels.c: the discretisation at each order of the cycle, and the filter.
AcfStatus read_levels(Case *setup, const Mesh *mesh, AcfError *error);

// warnings.c: notes on settings that are valid but unwise.
void warn_of_settings(Case *setup);

// defaults.c. Like the getters of ini.h, but an absent key takes `fallback`, which is rounded and written
// into the case as derived. The fallback of read_or_derive_real rests on the scales of the flow.
AcfStatus read_or_default_real(Case *setup, const char *section, const char *key, IniSign sign,
                               double fallback, double *value, AcfError *error);
AcfStatus read_or_derive_real(Case *setup, const char *section, const char *key, IniSign sign,
                              double fallback, double *value, AcfError *error);
AcfStatus read_or_derive_choice(Case *setup, const char *section, const char *key, const char *const *names,
                                int fallback, int *value, AcfError *error);

// defaults.c: the values that follow from the scales of the flow.
double default_zeta(const Case *setup);
double default_relaxation_time(const Case *setup);
double default_penalty(const Case *setup);
double default_implicit_step(const Case *setup);
double default_longest_step(const Case *setup);
double default_absolute_tolerance(const Case *setup);
double default_residual_tolerance(const Case *setup);  // Of a velocity
double default_correction_tolerance(const Case *setup);
double cell_reynolds_number(const Case *setup);  // Over the spacing of the solution points
bool may_be_transitional(const Case *setup);

// defaults.c: the estimated limit of an explicit scheme's step.
double stable_step_of(const Case *setup, AcfExplicitScheme scheme);

// defaults.c: fills at most 2*order + 1 entries and returns their number.
int default_cycle(int order, bool corrects_pressure, AcfCycleEntry *cycle);

// time.c: what it shares with iteration.c. The names are in the order of their enumerations.
extern const char *const explicit_scheme_names[];
bool has_error_estimate(AcfExplicitScheme scheme);

// time.c: reads a PI controller's keys over the defaults in settings.controller.
AcfStatus read_controller(Case *setup, AcfError *error);
