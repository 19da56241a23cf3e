#include "runtime/layout/grading.h"

#include <math.h>
#include <stdbool.h>

#include "runtime/elements/straight_map.h"
#include "runtime/layout/layout.h"

// An element's volume, for the face that meets it.
typedef struct {
  int64_t element, face;
  double volume;
} Message;

typedef struct {
  const AcfPartition *partition;
  AcfGrading *grading;
  int rank, ranks;
  int *counts, *starts;  // Of the bytes for each rank. A link has two sides, so as many come back
  Message *sent, *received;
} Exchange;

static void deliver(const Exchange *exchange, const Message *message) {
  AcfShape shape;
  const int64_t element = acf_find_element(exchange->partition, message->element, &shape);
  exchange->grading->ratios[shape][element * acf_topology(shape)->face_count + message->face] =
      message->volume;
}

static AcfStatus allocate(AcfPool *pool, AcfPool *scratch, Exchange *exchange, AcfError *error) {
  ACF_NEW(scratch, exchange->counts, exchange->ranks, error);
  ACF_NEW(scratch, exchange->starts, exchange->ranks + 1, error);
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
    const AcfElements *elements = &exchange->partition->elements[shape];
    const int64_t links = elements->count * acf_topology(shape)->face_count;
    ACF_NEW(pool, exchange->grading->ratios[shape], links, error);
    for (const AcfLink *link = elements->links; link < elements->links + links; link++)
      if (link->element >= 0 && link->rank != exchange->rank)
        exchange->starts[link->rank + 1] += sizeof(Message);
  }
  for (int rank = 0; rank < exchange->ranks; rank++) exchange->starts[rank + 1] += exchange->starts[rank];
  ACF_NEW(scratch, exchange->sent, exchange->starts[exchange->ranks] / sizeof(Message), error);
  ACF_NEW(scratch, exchange->received, exchange->starts[exchange->ranks] / sizeof(Message), error);
  return ACF_OK;
}

// First each element sends its volume across its faces, and then it divides by what has come.
static void visit(const Exchange *exchange, bool sends) {
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
    const AcfElements *elements = &exchange->partition->elements[shape];
    const int faces = acf_topology(shape)->face_count;
    for (int64_t element = 0; element < elements->count; element++) {
      const AcfVertices vertices = acf_element_vertices(exchange->partition, shape, element);
      const double volume = acf_vertices_volume(&vertices);
      for (int64_t i = element * faces; i < (element + 1) * faces; i++) {
        const AcfLink *link = &elements->links[i];
        const Message message = {link->element, link->face, volume};
        double *ratio = &exchange->grading->ratios[shape][i];
        if (!sends) {
          *ratio = *ratio > 0 ? fmax(1, volume / *ratio) : 1;
        } else if (link->element >= 0 && link->rank == exchange->rank) {
          deliver(exchange, &message);
        } else if (link->element >= 0) {
          exchange->sent[(exchange->starts[link->rank] + exchange->counts[link->rank]) / sizeof message] =
              message;
          exchange->counts[link->rank] += sizeof message;
        }
      }
    }
  }
}

AcfStatus acf_grading_create(AcfPool *pool, const AcfPartition *partition, AcfGrading *grading,
                             AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  Exchange exchange = {.partition = partition, .grading = grading};
  MPI_Comm_rank(partition->comm, &exchange.rank);
  MPI_Comm_size(partition->comm, &exchange.ranks);
  ACF_TRY(acf_agree(partition->comm, allocate(pool, &scratch, &exchange, error), error));
  visit(&exchange, true);
  MPI_Alltoallv(exchange.sent, exchange.counts, exchange.starts, MPI_BYTE, exchange.received, exchange.counts,
                exchange.starts, MPI_BYTE, partition->comm);
  for (size_t i = 0; i < exchange.starts[exchange.ranks] / sizeof(Message); i++)
    deliver(&exchange, &exchange.received[i]);
  visit(&exchange, false);
  return ACF_OK;
}
