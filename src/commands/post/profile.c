// acflux profile: mean flow and turbulence statistics along a straight line.
#include <string.h>

#include "src/base/ranks.h"
#include "src/base/text.h"
#include "src/commands/post/inputs.h"
#include "src/mesh/places.h"

enum { DEFAULT_POINTS = 101, MAX_POINTS = 100000 };
enum { DEFAULT_STATIONS = 64, MAX_STATIONS = 4096, MAX_SAMPLES = 10000000 };

typedef struct {
  double from[3], to[3];
  int point_count;
  int span_count;  // Stations along z to average over, or 0 to stay on the line
  bool skip_outside;
  int column_count;  // 0 for every column that the kind of file should give
  const char **columns;
} ProfileRequest;

typedef struct {
  enum { COLUMN_FIELD, COLUMN_STRESS, COLUMN_ENERGY, COLUMN_PRODUCTION } kind;
  const char *name;
  int field;  // Of COLUMN_FIELD
  int i, j;   // Of COLUMN_STRESS
} Column;

// What is summed across the span at each point of the line: these, and then every field.
enum { SUM_COUNT, SUM_GRADIENT, SUM_FIELDS = SUM_GRADIENT + 9 };

typedef struct {
  const char *path;
  const Snapshot *snapshot;
  const ProfileRequest *request;
  AcfPool *pool;
  int dimensions;
  int products[3][3];  // The fields of the mean products of velocities, or -1
  int column_count;
  Column *columns;
  size_t width;
  double *sums;  // [point][width]
} Profile;

static const char *const product_names[3][3] = {{"uu", "uv", "uw"}, {"vu", "vv", "vw"}, {"wu", "wv", "ww"}};

static void find_products(Profile *profile) {
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) {
      const int field = snapshot_find(profile->snapshot, product_names[i][j]);
      profile->products[i][j] = field >= 0 ? field : snapshot_find(profile->snapshot, product_names[j][i]);
    }
}

static bool needs_stress(const Column *column, int i, int j) {
  if (column->kind == COLUMN_STRESS) return i == column->i && j == column->j;
  return column->kind == COLUMN_PRODUCTION || (column->kind == COLUMN_ENERGY && i == j);
}

// The name of a field that the column needs and the file lacks, or NULL.
static const char *missing_field(const Profile *profile, const Column *column) {
  static const char *const velocity_names[] = {"u", "v", "w"};
  if (column->kind == COLUMN_FIELD) return column->field < 0 ? column->name : NULL;
  for (int n = 0; n < 9; n++) {
    const int i = n / 3, j = n % 3;
    if (i >= profile->dimensions || j >= profile->dimensions || !needs_stress(column, i, j)) continue;
    if (profile->snapshot->velocity[i] < 0) return velocity_names[i];
    if (profile->snapshot->velocity[j] < 0) return velocity_names[j];
    if (profile->products[i][j] < 0) return product_names[i][j];
  }
  return NULL;
}

static AcfStatus add_column(Profile *profile, const char *name, AcfError *error) {
  const Snapshot *snapshot = profile->snapshot;
  Column column = {.kind = COLUMN_FIELD, .name = name, .field = snapshot_find(snapshot, name)};
  for (int field = 0; field < snapshot->count; field++)
    if (strcmp(snapshot->names[field], name) == 0) column.field = field;
  for (int n = 0; n < 9; n++)
    if (n / 3 < profile->dimensions && n % 3 < profile->dimensions &&
        strcmp(name, product_names[n / 3][n % 3]) == 0)
      column = (Column){.kind = COLUMN_STRESS, .name = name, .i = n / 3, .j = n % 3};
  if (strcmp(name, "k") == 0) column.kind = COLUMN_ENERGY;
  if (strcmp(name, "production") == 0) column.kind = COLUMN_PRODUCTION;
  const char *missing = missing_field(profile, &column);
  if (missing) {
    snapshot_lacks(snapshot, profile->path, missing, error);
    return ACF_FAIL(error, ACF_BAD_INPUT, "%s Or choose other --columns than %s", error->message, name);
  }
  profile->columns[profile->column_count++] = column;
  return ACF_OK;
}

static bool is_standard(const Profile *profile, int field) {
  bool standard = field == profile->snapshot->pressure;
  for (int i = 0; i < profile->dimensions; i++)
    for (int j = 0; j < profile->dimensions; j++)
      standard |= field == profile->snapshot->velocity[i] || field == profile->products[i][j];
  return standard;
}

static AcfStatus choose_columns(Profile *profile, AcfError *error) {
  static const char *const standard[] = {"p",  "u",  "v",  "w",  "uu", "vv",
                                         "ww", "uv", "uw", "vw", "k",  "production"};
  const int standard_count = sizeof standard / sizeof *standard;
  const Snapshot *snapshot = profile->snapshot;
  const ProfileRequest *request = profile->request;
  ACF_NEW(profile->pool, profile->columns, request->column_count + standard_count + snapshot->count, error);
  find_products(profile);
  for (int i = 0; i < request->column_count; i++) ACF_TRY(add_column(profile, request->columns[i], error));
  if (request->column_count > 0) return ACF_OK;
  for (int i = 0; snapshot->is_average && i < standard_count; i++)
    if (profile->dimensions == 3 || !strchr(standard[i], 'w'))
      ACF_TRY(add_column(profile, standard[i], error));
  for (int field = 0; field < snapshot->count; field++)
    if (!snapshot->is_average || !is_standard(profile, field))
      ACF_TRY(add_column(profile, snapshot->names[field], error));
  return ACF_OK;
}

static int station_count(const Profile *profile) {
  return profile->request->span_count ? profile->request->span_count : 1;
}

static Vector line_point(const ProfileRequest *request, int point) {
  const Vector from = vector_from(request->from, 3), to = vector_from(request->to, 3);
  return vector_step(from, (double)point / (request->point_count - 1), vector_difference(to, from));
}

static void place_samples(const Profile *profile, double *samples) {
  const Mesh *mesh = profile->snapshot->mesh;
  const int span_count = profile->request->span_count;
  for (int point = 0; point < profile->request->point_count; point++)
    for (int station = 0; station < station_count(profile); station++) {
      Vector position = line_point(profile->request, point);
      if (span_count)
        position.x[2] = mesh->lower[2] + (mesh->upper[2] - mesh->lower[2]) * (station + 0.5) / span_count;
      for (int d = 0; d < profile->dimensions; d++) *samples++ = position.x[d];
    }
}

// What interpolation loses of the product of two means. Without it, that error would swamp a small stress.
static double aliased_product(const Probe *probe, int first, int second) {
  const double *a = probe->fields + (size_t)first * probe->node_count,
               *b = probe->fields + (size_t)second * probe->node_count;
  double interpolated = 0;
  for (int node = 0; node < probe->node_count; node++)
    interpolated += probe->weights[node] * a[node] * b[node];
  return probe_value(probe, first) * probe_value(probe, second) - interpolated;
}

static void add_sample(const Profile *profile, const Tabulation *tabulation, const AcfLocation *location,
                       double *sums) {
  tabulation_place(tabulation, 0, location->reference);
  const Probe probe = probe_at(tabulation, location->element, 0);
  sums[SUM_COUNT]++;
  for (int field = 0; field < probe.snapshot->count; field++)
    sums[SUM_FIELDS + field] += probe_value(&probe, field);
  const int *means = probe.snapshot->velocity;
  for (int i = 0; i < profile->dimensions; i++)
    for (int j = i; j < profile->dimensions; j++) {
      const int product = profile->products[i][j], mirrored = profile->products[j][i];
      if (product < 0 || means[i] < 0 || means[j] < 0) continue;
      const double lost = aliased_product(&probe, means[i], means[j]);
      sums[SUM_FIELDS + product] += lost;
      if (mirrored != product) sums[SUM_FIELDS + mirrored] += lost;
    }
  if (!probe.snapshot->has_velocity) return;
  const VelocityGradient velocity = probe_velocity_gradient(&probe);
  for (int n = 0; n < 9; n++) sums[SUM_GRADIENT + n] += velocity.gradient[n / 3][n % 3];
}

static AcfStatus gather(Profile *profile, AcfError *error) {
  const Mesh *mesh = profile->snapshot->mesh;
  const int64_t count = (int64_t)profile->request->point_count * station_count(profile);
  double *samples;
  int *owners;
  AcfLocation *locations;
  Tabulation tabulations[ACF_SHAPE_COUNT];
  profile->width = SUM_FIELDS + (size_t)profile->snapshot->count;
  ACF_NEW(profile->pool, samples, count * profile->dimensions, error);
  ACF_NEW(profile->pool, owners, count, error);
  ACF_NEW(profile->pool, locations, count, error);
  ACF_NEW(profile->pool, profile->sums, profile->request->point_count * profile->width, error);
  FOR_EACH_SHAPE (shape, mesh)
    ACF_TRY(tabulation_create(profile->pool, profile->snapshot, shape, 1, &tabulations[shape], error));
  place_samples(profile, samples);
  ACF_TRY(mesh_locate(mesh, samples, count, owners, locations, error));

  int64_t outside = 0, first_outside = 0;
  const int rank = rank_in(mesh->partition.comm);
  for (int64_t n = 0; n < count; n++) {
    if (owners[n] < 0 && outside++ == 0) first_outside = n;
    if (owners[n] == rank)
      add_sample(profile, &tabulations[locations[n].shape], &locations[n],
                 profile->sums + n / station_count(profile) * profile->width);
  }
  sum_over_ranks(mesh->partition.comm, profile->sums, profile->request->point_count * (int)profile->width);
  if (outside == 0 || (profile->request->skip_outside && outside < count)) return ACF_OK;
  point_is_outside(mesh, samples + first_outside * profile->dimensions, error);
  return ACF_FAIL(error, ACF_BAD_INPUT, "%s. Move the line%s", error->message,
                  outside < count ? ", or leave such points out with --skip-outside" : "");
}

static double column_value(const Profile *profile, const Column *column, const double *sums) {
  const double count = sums[SUM_COUNT], *fields = sums + SUM_FIELDS;
  if (column->kind == COLUMN_FIELD) return fields[column->field] / count;
  const int *velocity = profile->snapshot->velocity;
  double value = 0;
  for (int i = 0; i < profile->dimensions; i++)
    for (int j = 0; j < profile->dimensions; j++) {
      if (!needs_stress(column, i, j)) continue;
      const double stress =
          (fields[profile->products[i][j]] - fields[velocity[i]] * fields[velocity[j]] / count) / count;
      // The stress is symmetric, so the gradient may stand for the strain rate.
      value += column->kind == COLUMN_PRODUCTION ? -stress * sums[SUM_GRADIENT + 3 * i + j] / count : stress;
    }
  return column->kind == COLUMN_ENERGY ? value / 2 : value;
}

static void print_rows(const Profile *profile, FILE *stream) {
  const ProfileRequest *request = profile->request;
  const int coordinates = request->span_count ? 2 : profile->dimensions;
  fputs(coordinates == 3 ? "s,x,y,z" : "s,x,y", stream);
  for (int i = 0; i < profile->column_count; i++) fprintf(stream, ",%s", profile->columns[i].name);
  fputc('\n', stream);
  for (int point = 0; point < request->point_count; point++) {
    const double *sums = profile->sums + point * profile->width;
    if (sums[SUM_COUNT] == 0) continue;
    const Vector position = line_point(request, point);
    fputs(number_text(vector_distance(position, line_point(request, 0))).text, stream);
    for (int d = 0; d < coordinates; d++) fprintf(stream, ",%s", number_text(position.x[d]).text);
    for (int i = 0; i < profile->column_count; i++)
      fprintf(stream, ",%s", number_text(column_value(profile, &profile->columns[i], sums)).text);
    fputc('\n', stream);
  }
}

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
  ACF_TRY(option_names(&pool, arguments, "columns", &request.columns, &request.column_count, error));
  ACF_TRY(mesh_load(MPI_COMM_WORLD, arguments->operands[0], &inputs.mesh, error));
  ACF_TRY(read_line(arguments, inputs.mesh->partition.dimensions, &request, error));
  ACF_TRY(inputs_load_solution(arguments->operands[1], &inputs, error));
  ACF_TRY(ON_FIRST_RANK(MPI_COMM_WORLD, option_open(arguments, "output", &output, error), error));
  Profile profile = {.path = inputs.path,
                     .snapshot = &inputs.snapshot,
                     .request = &request,
                     .pool = &pool,
                     .dimensions = inputs.mesh->partition.dimensions};
  ACF_TRY(choose_columns(&profile, error));
  ACF_TRY(gather(&profile, error));
  if (output.stream) print_rows(&profile, output.stream);
  return ON_FIRST_RANK(MPI_COMM_WORLD, new_file_commit(&output, error), error);
}

const Command profile_command = {
    .name = "profile",
    .operands = "MESH SOLUTION",
    .summary = "Give means, Reynolds stresses and production along a line",
    .description =
        "SOLUTION is a time average, or a solution, which gives its variables only. In 3D, a line given by x "
        "and y alone is averaged over the span in z.",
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
