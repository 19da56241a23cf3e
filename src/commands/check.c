// acflux check.
#include "planning.h"
#include "src/base/ranks.h"
#include "src/commands/command.h"
#include "src/console/describe.h"
#include "src/mesh/places.h"
#include "src/mesh/quality/quality.h"
#include "src/run/session.h"

static void describe_boundaries(FILE *stream, const Session *session) {
  const Mesh *mesh = session->mesh;
  const char *label = "Boundaries";
  for (int i = 0; i < session->setup->boundary_count; i++, label = "")
    describe(stream, label, "%s: %s, %lld faces", mesh->boundaries[i].name,
             session->setup->boundaries[i].type->name, (long long)mesh->boundaries[i].face_count);
  if (mesh->periodic_face_count)
    describe(stream, label, "%lld periodic pairs of faces%s", (long long)mesh->periodic_face_count,
             acf_axis_exists(&mesh->partition.axis) ? ", with rotation" : "");
}

typedef struct {
  WorstElement aspect, jacobian, stiffness;
  double bytes;
} Cost;

static double stiffness_of(const Mesh *mesh, AcfShape shape, int64_t element, const void *waves) {
  return acf_element_radius(&mesh->partition, shape, element, *(const AcfWaves *)waves);
}

// Collective.
static AcfStatus measure_cost(const Mesh *mesh, const Case *setup, Cost *cost, AcfError *error) {
  cost->aspect = mesh_find_worst(mesh, element_aspect_ratio, NULL);
  cost->stiffness = mesh_find_worst(mesh, stiffness_of, &setup->waves);
  cost->bytes =
      acf_solver_memory(&mesh->partition, &setup->settings, setup->order, setup->physics.variable_count,
                        setup->physics.primitive_count, setup->double_precision);
  return mesh_least_scaled_jacobian(mesh, &cost->jacobian, error);
}

static void describe_element(FILE *stream, const char *label, const char *finding, double value,
                             const WorstElement *worst) {
  const AcfTopology *topology = acf_topology(worst->shape);
  describe(stream, label, "%s %.3g, by element %lld (%s at %s)", finding, value, (long long)worst->tag,
           topology->name, point_text(worst->centre.x, topology->dimensions, 4).text);
}

static void describe_cost(FILE *stream, const Session *session, const Cost *cost) {
  describe_element(stream, "Quality", "the largest aspect ratio is", cost->aspect.value, &cost->aspect);
  describe_element(stream, "", "the least scaled Jacobian is", cost->jacobian.value, &cost->jacobian);
  describe_element(stream, "Stability", "an explicit step of rk34 is limited to about",
                   session->setup->stable_step, &cost->stiffness);
  const double bytes = cost->bytes;
  describe(stream, "Memory", "about %.3g %s over all ranks, %.0f bytes a point",
           bytes / (bytes < 1e9 ? 1e6 : 1e9), bytes < 1e9 ? "MB" : "GB",
           bytes / (double)mesh_point_count(session->mesh, session->setup->order));
}

// The largest over the ranks of each: elements, faces shared with other ranks, and ranks shared with.
typedef struct {
  long long elements, faces, neighbours;
} Share;

static AcfStatus largest_share(const AcfPartition *partition, Share *share, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const int rank = rank_in(partition->comm);
  bool *seen;
  ACF_NEW(&scratch, seen, rank_count(partition->comm), error);
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
    const AcfElements *elements = &partition->elements[shape];
    share->elements += elements->count;
    for (int64_t i = 0; i < elements->count * acf_topology(shape)->face_count; i++) {
      const AcfLink *link = &elements->links[i];
      if (link->element < 0 || link->rank == rank) continue;
      share->faces++;
      share->neighbours += !seen[link->rank];
      seen[link->rank] = true;
    }
  }
  MPI_Allreduce(MPI_IN_PLACE, share, 3, MPI_LONG_LONG, MPI_MAX, partition->comm);
  return ACF_OK;
}

static void print_findings(const Session *session, const Share *share, const Cost *cost,
                           const Arguments *arguments) {
  if (option_text(arguments, "complete")) {
    fputs(session->setup->complete_text, stdout);
  } else if (option_text(arguments, "keys")) {
    ini_print_known(session->setup->ini, stdout);
  } else {
    describe_input(stdout, session->setup, session->mesh, &session->census);
    describe_boundaries(stdout, session);
    describe_cost(stdout, session, cost);
    if (share->faces)
      describe(stdout, "Ranks", "each has at most %lld elements, %lld shared faces and %lld neighbours",
               share->elements, share->faces, share->neighbours);
  }
  fflush(stdout);
  ini_print_notes(session->setup->ini, stderr);
}

static AcfStatus check(const Arguments *arguments, AcfError *error) {
  Session session __attribute__((cleanup(session_close))) = {0};
  Share share = {0};
  ACF_TRY(session_read(
      &session,
      (SessionFiles){
          .mesh = arguments->operands[0], .setup = arguments->operands[1], .changes = arguments->repeated},
      error));
  ACF_TRY(largest_share(&session.mesh->partition, &share, error));
  Cost cost;
  ACF_TRY(measure_cost(session.mesh, session.setup, &cost, error));
  const int thin_axis = mesh_thin_axis(session.mesh);
  if (!session.log) return ACF_OK;
  print_findings(&session, &share, &cost, arguments);
  describe_thinness(stderr, session.mesh->path, thin_axis);
  return ACF_OK;
}

const Command check_command = {
    .name = "check",
    .operands = "MESH CASE.ini",
    .summary = "Check a mesh and a case without running",
    .description =
        "It prints the elements, their quality, the boundaries, the settings that a run would derive and the "
        "memory that it "
        "would need. It writes no file.",
    .options = {SET_OPTION,
                {"complete", 0, NULL, "Print instead the case with the derived settings written in"},
                {"keys", 0, NULL, "Print instead every key that this case could have"}},
    .uses_mpi = true,
    .run = check,
};
