#include "runtime/layout/vertex_numbers.h"

enum { HELD = -1 };

// A corner of an element on another rank, and the label that this rank has for it.
typedef struct {
  int64_t element, face, place, label;
} Message;

enum { MESSAGE_WORDS = sizeof(Message) / sizeof(int64_t) };

typedef struct {
  const AcfLayout *layout;
  AcfCorners *corners;
  int *parents;  // Corners that meet on this rank form a tree, whose root has their label in corners->numbers
  int ranks;
  int *counts, *starts, *filled;  // Of the words for each rank. A link has two sides, so as many come back
  int *senders;                   // The corner behind each message
  Message *sent, *received;
} Numbering;

// Handles a corner on a face, which meets the place `across` on the neighbour's face.
typedef void Visitor(Numbering *numbering, int corner, const AcfLink *link, int across);

static void visit_faces(Numbering *numbering, Visitor *visit) {
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
    const AcfTopology *topology = acf_topology(shape);
    const AcfElements *elements = &numbering->layout->partition->elements[shape];
    for (int64_t i = 0; i < elements->count * topology->face_count; i++) {
      const AcfLink *link = &elements->links[i];
      const int face = (int)(i % topology->face_count), size = topology->face_size[face];
      const int first =
          numbering->corners->first[shape] + (int)(i / topology->face_count) * topology->vertex_count;
      for (int j = 0; j < size; j++)
        visit(numbering, first + topology->face_vertices[face][j], link,
              (link->orientation + (link->orientation < size ? j : size - j)) % size);
    }
  }
}

static int root_of(const Numbering *numbering, int corner) {
  int *parents = numbering->parents;
  while (parents[corner] != corner) corner = parents[corner] = parents[parents[corner]];
  return corner;
}

static int root_at(const Numbering *numbering, int64_t element, int face, int place) {
  const AcfSeat seat = acf_seat_across(numbering->layout, &(AcfLink){.element = element});
  const AcfGroup *group = &numbering->layout->groups[seat.group];
  const AcfTopology *topology = acf_topology(group->shape);
  return root_of(numbering, numbering->corners->first[group->shape] +
                                group->elements[seat.position] * topology->vertex_count +
                                topology->face_vertices[face][place]);
}

static void join(Numbering *numbering, int corner, const AcfLink *link, int across) {
  if (link->element < 0) return;
  if (link->rank != numbering->layout->rank) {
    numbering->counts[link->rank] += MESSAGE_WORDS;
    return;
  }
  const int other = root_at(numbering, link->element, link->face, across), own = root_of(numbering, corner);
  numbering->parents[own > other ? own : other] = own > other ? other : own;
}

static void address(Numbering *numbering, int corner, const AcfLink *link, int across) {
  if (link->element < 0 || link->rank == numbering->layout->rank) return;
  const int index = numbering->starts[link->rank] / MESSAGE_WORDS + numbering->filled[link->rank]++;
  numbering->sent[index] = (Message){link->element, link->face, across, 0};
  numbering->senders[index] = root_of(numbering, corner);
}

// Gives each vertex the lowest label that any rank has for it.
static void spread_lowest(const Numbering *numbering) {
  const MPI_Comm comm = numbering->layout->partition->comm;
  const int count = numbering->starts[numbering->ranks] / MESSAGE_WORDS;
  int64_t *labels = numbering->corners->numbers;
  for (int changed = 1; changed;) {
    for (int i = 0; i < count; i++) numbering->sent[i].label = labels[numbering->senders[i]];
    MPI_Alltoallv(numbering->sent, numbering->counts, numbering->starts, MPI_INT64_T, numbering->received,
                  numbering->counts, numbering->starts, MPI_INT64_T, comm);
    changed = 0;
    for (const Message *message = numbering->received; message < numbering->received + count; message++) {
      int64_t *label = &labels[root_at(numbering, message->element, (int)message->face, (int)message->place)];
      changed |= message->label < *label;
      if (message->label < *label) *label = message->label;
    }
    MPI_Allreduce(MPI_IN_PLACE, &changed, 1, MPI_INT, MPI_MAX, comm);
  }
}

static int64_t sum_over_lower_ranks(const AcfLayout *layout, int64_t count) {
  int64_t sum;
  MPI_Scan(&count, &sum, 1, MPI_INT64_T, MPI_SUM, layout->partition->comm);
  return sum - count;
}

// The rank that holds a vertex's first corner owns it.
static void label_and_renumber(Numbering *numbering, int count, bool hold_one) {
  AcfCorners *corners = numbering->corners;
  int64_t *labels = corners->numbers;
  const int64_t first = corners->before = sum_over_lower_ranks(numbering->layout, count);
  for (int i = 0; i < count; i++) labels[i] = first + i;
  if (hold_one && first == 0 && count > 0) labels[0] = HELD;
  spread_lowest(numbering);

  for (int i = 0; i < count; i++) corners->own_count += numbering->parents[i] == i && labels[i] == first + i;
  int64_t next = corners->own_first = sum_over_lower_ranks(numbering->layout, corners->own_count);
  for (int i = 0; i < count; i++)
    if (numbering->parents[i] == i && labels[i] != HELD)
      labels[i] = labels[i] == first + i ? next++ : INT64_MAX;
  spread_lowest(numbering);
  for (int i = 0; i < count; i++) labels[i] = labels[root_of(numbering, i)];
}

AcfStatus acf_corners_number(AcfPool *pool, const AcfLayout *layout, bool hold_one, AcfCorners *corners,
                             AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  *corners = (AcfCorners){0};
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    corners->first[shape + 1] = corners->first[shape] + (int)layout->partition->elements[shape].count *
                                                            acf_topology(shape)->vertex_count;
  const int count = corners->first[ACF_SHAPE_COUNT];
  Numbering numbering = {.layout = layout, .corners = corners};
  MPI_Comm_size(layout->partition->comm, &numbering.ranks);
  ACF_NEW(pool, corners->numbers, count, error);
  ACF_NEW(&scratch, numbering.parents, count, error);
  ACF_NEW(&scratch, numbering.counts, numbering.ranks, error);
  ACF_NEW(&scratch, numbering.starts, numbering.ranks + 1, error);
  ACF_NEW(&scratch, numbering.filled, numbering.ranks, error);
  for (int i = 0; i < count; i++) numbering.parents[i] = i;
  visit_faces(&numbering, join);

  for (int rank = 0; rank < numbering.ranks; rank++)
    numbering.starts[rank + 1] = numbering.starts[rank] + numbering.counts[rank];
  const int messages = numbering.starts[numbering.ranks] / MESSAGE_WORDS;
  ACF_NEW(&scratch, numbering.senders, messages, error);
  ACF_NEW(&scratch, numbering.sent, messages, error);
  ACF_NEW(&scratch, numbering.received, messages, error);
  visit_faces(&numbering, address);
  label_and_renumber(&numbering, count, hold_one);
  return ACF_OK;
}
