#include "src/post/wall.h"

#include "src/base/ranks.h"
#include "src/commands/post/options.h"
#include "src/mesh/places.h"
#include "src/post/inputs.h"

static AcfStatus print(const Arguments *arguments, Section *section, const FreeStream *stream,
                       AcfError *error) {
  SCOPED_NEW_FILE(output);
  SCOPED_NEW_FILE(events);
  ACF_TRY(option_open(arguments, "output", &output, error));
  if (option_text(arguments, "events")) ACF_TRY(option_open(arguments, "events", &events, error));
  ACF_TRY(wall_print(section, stream, output.stream, events.stream ? events.stream : stderr, error));
  if (events.stream) ACF_TRY(new_file_commit(&events, error));
  return new_file_commit(&output, error);
}

static AcfStatus run(const Arguments *arguments, AcfError *error) {
  double velocity = 1, density = 1, pressure = 0;
  int samples = 8, boundary;
  ACF_TRY(option_positive(arguments, "velocity", &velocity, error));
  ACF_TRY(option_positive(arguments, "density", &density, error));
  ACF_TRY(option_real(arguments, "pressure", &pressure, error));
  ACF_TRY(option_integer(arguments, "points", 1, SECTION_MAX_SAMPLES, &samples, error));
  SCOPED_INPUTS(inputs);
  ACF_TRY(inputs_load_mesh(arguments->operands[0], &inputs, error));
  mesh_open_seam(inputs.mesh, arguments->operands[2]);
  ACF_TRY(boundary_by_name(inputs.mesh, arguments->operands[2], &boundary, error));
  ACF_TRY(inputs_load_solution(arguments->operands[1], &inputs, error));
  ACF_TRY(inputs_require_flow(&inputs, error));
  Section section;
  ACF_TRY(section_gather(&inputs.pool, &inputs.snapshot, boundary, samples, &section, error));
  const FreeStream stream = {pressure, density * velocity * velocity / 2};
  return acf_agree(MPI_COMM_WORLD,
                   is_first_rank(MPI_COMM_WORLD) ? print(arguments, &section, &stream, error) : ACF_OK,
                   error);
}

const Command wall_command = {
    .name = "wall",
    .operands = "MESH SOLUTION BOUNDARY",
    .min_operands = 3,
    .max_operands = 3,
    .summary = "Give Cp and Cf along a wall, and its separation and reattachment points",
    .description =
        "SOLUTION is a solution or a time average. In 3D the wall must be extruded along z, and the values "
        "are "
        "averaged over its span.",
    .options = {OPTION_VELOCITY,
                OPTION_DENSITY,
                {"pressure", 0, "P", "Its pressure (default 0)"},
                {"points", 0, "N", "Points on each face (default 8)"},
                {"events", 0, "FILE",
                 "Write the separation and reattachment points here, not to standard error"},
                OPTION_OUTPUT},
    .uses_mpi = true,
    .run = run};
