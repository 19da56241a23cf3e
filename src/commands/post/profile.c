#include "src/post/profile.h"

#include "src/base/ranks.h"
#include "src/commands/post/options.h"

enum {
  DEFAULT_POINTS = 101,
  MAX_POINTS = 100000,
  DEFAULT_STATIONS = 64,
  MAX_STATIONS = 4096,
  MAX_SAMPLES = 10000000
};

static AcfStatus read_line(const Arguments *arguments, int dimensions, ProfileRequest *request,
                           AcfError *error) {
  int from_count = 0, to_count = 0;
  ACF_TRY(option_reals(arguments, "from", 2, dimensions, request->from, &from_count, error));
  ACF_TRY(option_reals(arguments, "to", 2, dimensions, request->to, &to_count, error));
  if (from_count == 0 || from_count != to_count)
    return ACF_FAIL(error, ACF_BAD_INPUT, "give both ends of the line alike, as in --from 1,-2 --to 1,2");
  if (from_count < dimensions) request->span_count = DEFAULT_STATIONS;
  if (!request->span_count && option_text(arguments, "stations"))
    return ACF_FAIL(error, ACF_BAD_INPUT, "--stations needs a 3D mesh, and a line given by x and y alone");
  ACF_TRY(option_integer(arguments, "stations", 1, MAX_STATIONS, &request->span_count, error));
  ACF_TRY(option_integer(arguments, "points", 2, MAX_POINTS, &request->point_count, error));
  if ((int64_t)request->point_count * request->span_count > MAX_SAMPLES)
    return ACF_FAIL(error, ACF_BAD_INPUT, "--points times --stations may be at most %d", MAX_SAMPLES);
  return ACF_OK;
}

static AcfStatus run(const Arguments *arguments, AcfError *error) {
  ACF_SCOPED_POOL(pool);
  SCOPED_INPUTS(inputs);
  SCOPED_NEW_FILE(output);
  ProfileRequest request = {.point_count = DEFAULT_POINTS,
                            .skip_outside = option_text(arguments, "skip-outside") != NULL};
  const char **columns;
  ACF_TRY(option_names(&pool, arguments, "columns", &columns, &request.column_count, error));
  request.columns = columns;
  ACF_TRY(inputs_load_mesh(arguments->operands[0], &inputs, error));
  ACF_TRY(read_line(arguments, inputs.mesh->partition.dimensions, &request, error));
  ACF_TRY(inputs_load_solution(arguments->operands[1], &inputs, error));
  const bool prints = is_first_rank(MPI_COMM_WORLD);
  ACF_TRY(
      acf_agree(MPI_COMM_WORLD, prints ? option_open(arguments, "output", &output, error) : ACF_OK, error));
  ACF_TRY(profile_print(&inputs, &request, output.stream, error));
  return acf_agree(MPI_COMM_WORLD, prints ? new_file_commit(&output, error) : ACF_OK, error);
}

const Command profile_command = {
    .name = "profile",
    .operands = "MESH SOLUTION",
    .min_operands = 2,
    .max_operands = 2,
    .summary = "Give means, Reynolds stresses and production along a line",
    .description =
        "SOLUTION is a time average, or a solution, which gives its variables only. In 3D, a line given by x "
        "and "
        "y alone is averaged over the span in z.",
    .options = {{"from", 0, "X,Y[,Z]", "The start of the line"},
                {"to", 0, "X,Y[,Z]", "Its end"},
                {"points", 0, "N", "Points along it (default 101)"},
                {"stations", 0, "N", "Points across the span (default 64)"},
                {"columns", 0, "NAME,...",
                 "Such as u,uv,k,production, or any field of the file (default: all)"},
                {"skip-outside", 0, NULL, "Leave out points that are outside the mesh, as within a body"},
                OPTION_OUTPUT},
    .uses_mpi = true,
    .run = run};
