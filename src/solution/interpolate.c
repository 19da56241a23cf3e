// From one mesh to another. Each rank sends its points to the ranks whose part of the old mesh may hold them,
// and keeps the best answer. Those that no element holds are then sent to all that may have the nearest.
#include <string.h>

#include "src/base/ranks.h"
#include "src/mesh/locate.h"
#include "src/solution/snapshot.h"

enum {
  POINTS_AT_ONCE = 1 << 16,
  MOST_NODES = (ACF_MAX_ORDER + 1) * (ACF_MAX_ORDER + 1) * (ACF_MAX_ORDER + 1)
};

// A point is far outside beyond this part of the nearest element's diagonal. Less is the gap at a curved
// wall.
static const double FAR = 0.25;

// An answer is a row of these, and then the fields.
enum { DISTANCE, NUMBER, IS_FAR, HEADER };

typedef struct {
  const Snapshot *model;
  MPI_Comm comm;
  int size, width;  // The ranks, and the doubles of an answer
  Locator *locator;
  Box *bounds;                 // [rank]
  int *counts[2], *starts[2];  // [rank], of the questions that are sent and received
  int point_count;
  Vector *points;
  double *best;  // [point][width]
} Exchange;

static AcfStatus prepare(AcfPool *pool, Exchange *exchange, AcfError *error) {
  ACF_NEW(pool, exchange->bounds, exchange->size, error);
  for (int i = 0; i < 2; i++) {
    ACF_NEW(pool, exchange->counts[i], exchange->size, error);
    ACF_NEW(pool, exchange->starts[i], exchange->size + 1, error);
  }
  ACF_NEW(pool, exchange->points, POINTS_AT_ONCE, error);
  ACF_NEW(pool, exchange->best, (size_t)POINTS_AT_ONCE * exchange->width, error);
  return locator_create(pool, exchange->model->mesh, &exchange->locator, error);
}

static void answer(const Exchange *exchange, Vector point, bool quick, double *row) {
  const Snapshot *model = exchange->model;
  const Located found = locator_find(exchange->locator, point, quick);
  const AcfLocation *at = &found.location;
  row[DISTANCE] = found.distance;
  row[NUMBER] = (double)found.number;
  if (isinf(found.distance)) return;
  row[IS_FAR] =
      found.distance > 0 && found.distance > FAR * element_diagonal(model->mesh, at->shape, at->element);
  const int count = acf_node_count(at->shape, model->order);
  double weights[MOST_NODES];
  acf_basis_evaluate(model->bases[at->shape], at->reference, weights, NULL);
  for (int field = 0; field < model->count; field++)
    row[HEADER + field] = field_combine(
        weights, model->values[at->shape] + (at->element * model->count + field) * count, count);
}

// How far a rank's box may be from a point, for that rank to be asked. It is negative if none need be.
static double radius_of(const Exchange *exchange, int point, bool quick) {
  double radius = quick ? 0 : exchange->best[(size_t)point * exchange->width + DISTANCE];
  if (quick || radius == 0) return quick ? 0 : -1;
  for (const Box *box = exchange->bounds; box < exchange->bounds + exchange->size; box++)
    radius = fmin(radius, box_distance(*box, exchange->points[point]) + box_diagonal(*box));
  return radius;
}

// Counts the questions for each rank and, given room for them, lists their points.
static void list_questions(const Exchange *exchange, bool quick, int *asked, Vector *questions) {
  int *counts = exchange->counts[0];
  memset(counts, 0, exchange->size * sizeof *counts);
  for (int point = 0; point < exchange->point_count; point++) {
    const double radius = radius_of(exchange, point, quick);
    for (int rank = 0; radius >= 0 && rank < exchange->size; rank++) {
      if (box_distance(exchange->bounds[rank], exchange->points[point]) > radius) continue;
      const int place = exchange->starts[0][rank] + counts[rank]++;
      if (asked) asked[place] = point, questions[place] = exchange->points[point];
    }
  }
}

// The arrays are of the questions that were sent, and of those received.
typedef struct {
  int *asked;
  Vector *questions[2];
  double *answers[2];
} Round;

static AcfStatus allocate_round(AcfPool *pool, const Exchange *exchange, Round *round, AcfError *error) {
  for (int i = 0; i < 2; i++) {
    int *starts = exchange->starts[i];
    for (int rank = 0; rank < exchange->size; rank++)
      if (__builtin_add_overflow(starts[rank], exchange->counts[i][rank], &starts[rank + 1]))
        return ACF_FAIL(error, ACF_FAILED,
                        "too many points lie in one rank's part of the old mesh; use fewer ranks");
    ACF_NEW(pool, round->questions[i], starts[exchange->size], error);
    ACF_NEW(pool, round->answers[i], (size_t)starts[exchange->size] * exchange->width, error);
  }
  ACF_NEW(pool, round->asked, exchange->starts[0][exchange->size], error);
  return ACF_OK;
}

// Sends rows of doubles from side `from` to the other.
static void pass(const Exchange *exchange, int from, const void *rows, void *received, int width) {
  MPI_Datatype row;
  MPI_Type_contiguous(width, MPI_DOUBLE, &row);
  MPI_Type_commit(&row);
  MPI_Alltoallv(rows, exchange->counts[from], exchange->starts[from], row, received, exchange->counts[!from],
                exchange->starts[!from], row, exchange->comm);
  MPI_Type_free(&row);
}

static AcfStatus ask(const Exchange *exchange, bool quick, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const size_t width = (size_t)exchange->width;
  Round round = {0};
  list_questions(exchange, quick, NULL, NULL);
  MPI_Alltoall(exchange->counts[0], 1, MPI_INT, exchange->counts[1], 1, MPI_INT, exchange->comm);
  ACF_TRY(ranks_agree(exchange->comm, allocate_round(&scratch, exchange, &round, error), error));
  list_questions(exchange, quick, round.asked, round.questions[0]);
  pass(exchange, 0, round.questions[0], round.questions[1], 3);
#pragma omp parallel for schedule(dynamic, 64)
  for (int i = 0; i < exchange->starts[1][exchange->size]; i++)
    answer(exchange, round.questions[1][i], quick, round.answers[1] + i * width);
  pass(exchange, 1, round.answers[1], round.answers[0], exchange->width);
  for (int i = 0; i < exchange->starts[0][exchange->size]; i++) {
    const double *row = round.answers[0] + i * width;
    double *best = exchange->best + round.asked[i] * width;
    if (isfinite(row[DISTANCE]) &&
        located_is_better(row[DISTANCE], (int64_t)row[NUMBER], best[DISTANCE], (int64_t)best[NUMBER]))
      memcpy(best, row, width * sizeof *row);
  }
  return ACF_OK;
}

static AcfStatus interpolate_shape(Exchange *exchange, const Snapshot *snapshot, AcfShape shape,
                                   int64_t *far_count, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const int count = acf_node_count(shape, snapshot->order), dimensions = snapshot->mesh->partition.dimensions;
  const int64_t total = snapshot->mesh->partition.elements[shape].count * count;
  Tabulation tabulation;
  ACF_TRY(ranks_agree(exchange->comm, tabulation_create(&scratch, snapshot, shape, count, &tabulation, error),
                      error));
  for (ptrdiff_t point = 0; point < count; point++)
    tabulation_place(&tabulation, (int)point, snapshot->points[shape] + point * dimensions);
  int64_t most;
  MPI_Allreduce(&total, &most, 1, MPI_INT64_T, MPI_MAX, exchange->comm);
  for (int64_t first = 0; first < most; first += POINTS_AT_ONCE) {
    exchange->point_count = (int)fmin(POINTS_AT_ONCE, fdim((double)total, (double)first));
    for (int64_t i = 0; i < exchange->point_count; i++) {
      const Probe probe = probe_at(&tabulation, (first + i) / count, (int)((first + i) % count));
      exchange->points[i] = vector_from(probe.mapped.position, exchange->model->mesh->partition.dimensions);
      exchange->best[i * exchange->width + DISTANCE] = INFINITY;
    }
    ACF_TRY(ask(exchange, true, error));
    ACF_TRY(ask(exchange, false, error));
    for (int64_t i = 0; i < exchange->point_count; i++) {
      const double *best = exchange->best + i * exchange->width;
      double *values =
          snapshot->values[shape] + (first + i) / count * snapshot->count * count + (first + i) % count;
      *far_count += best[IS_FAR] != 0;
      for (ptrdiff_t field = 0; field < snapshot->count; field++)
        values[field * count] = best[HEADER + field];
    }
  }
  return ACF_OK;
}

AcfStatus snapshot_interpolate(const Snapshot *model, const Snapshot *snapshot, int64_t *far_count,
                               AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  MPI_Comm comm = model->mesh->partition.comm;
  Exchange exchange = {
      .model = model, .comm = comm, .size = rank_count(comm), .width = HEADER + model->count};
  ACF_TRY(ranks_agree(comm, prepare(&scratch, &exchange, error), error));
  const Box own = locator_bounds(exchange.locator);
  MPI_Allgather(&own, 6, MPI_DOUBLE, exchange.bounds, 6, MPI_DOUBLE, comm);
  *far_count = 0;
  FOR_EACH_SHAPE (shape, snapshot->mesh)
    ACF_TRY(interpolate_shape(&exchange, snapshot, shape, far_count, error));
  MPI_Allreduce(MPI_IN_PLACE, far_count, 1, MPI_INT64_T, MPI_SUM, comm);
  return ACF_OK;
}
