// A facet is a straight face whose boundary bends slightly at every one of its vertices. The faces of a true
// polygon are not, since its corners are sharp or have flat stretches between them.
#include "src/mesh/facets.h"

#include "src/base/list.h"
#include "src/base/ranks.h"
#include "src/mesh/boundary_faces.h"
#include "src/mesh/geometry/reference.h"

// In degrees. Less may be rounding, and more is a corner, as an octagon's is.
static const double LEAST_BEND = 1, MOST_BEND = 40;
// A boundary with fewer facets than either has only creases that meet.
static const double LEAST_FACETS = 4, LEAST_SHARE = 0.02;
// A pole of very many faces is compared with no more than this many of them.
enum { MOST_AT_VERTEX = 64 };

typedef struct {
  Vector vertex, normal;  // The face's outward unit normal
  int boundary, rank;
  int64_t face;  // Among its rank's
  double bend;   // The largest slight one at this vertex, or 0
} Corner;

static bool is_straight(const Mesh *mesh, const FaceCursor *at, const Vector *vertices) {
  if (mesh->partition.elements[at->shape].geometry_order == 1) return true;
  Vector corners[4];
  const int count = reference_face_corners(at->shape, at->face, corners);
  for (int j = 0; j < count; j++) {
    const int next = (j + 1) % count;
    const Vector chord = vector_difference(vertices[next], vertices[j]),
                 reference = vector_step(corners[j], 0.3, vector_difference(corners[next], corners[j]));
    MappedPoint point;
    mesh_map_point(mesh, at->shape, at->element, reference.x, &point);
    const Vector offset = vector_difference(vector_from(point.position, 3), vertices[j]);
    if (vector_length(vector_cross(offset, chord)) > 1e-4 * vector_dot(chord, chord)) return false;
  }
  return true;
}

static int64_t list_corners(const Mesh *mesh, Corner *corners) {
  const int rank = rank_in(mesh->partition.comm);
  int64_t count = 0, face = 0;
  for (FaceCursor at = {.face = -1}; next_boundary_face(mesh, &at); face++) {
    Vector vertices[4] = {0};
    const int size = face_vertex_count(&at);
    for (int j = 0; j < size; j++) vertices[j] = face_vertex(mesh, &at, j);
    if (!is_straight(mesh, &at, vertices)) continue;
    Vector normal = size < 4 ? face_normal(vertices, size)
                             : vector_cross(vector_difference(vertices[2], vertices[0]),
                                            vector_difference(vertices[3], vertices[1]));
    normal = vector_scaled(reference_face_sign(at.shape, at.face) / vector_length(normal), normal);
    for (int j = 0; j < size; j++)
      corners[count++] = (Corner){vertices[j], normal, at.boundary, rank, face, 0};
  }
  return count;
}

static int compare_vertices(const void *first, const void *second) {
  const Corner *a = first, *b = second;
  for (int d = 0; d < 3; d++)
    if (a->vertex.x[d] != b->vertex.x[d]) return THREE_WAY(a->vertex.x[d], b->vertex.x[d]);
  return THREE_WAY(a->boundary, b->boundary);
}

static int compare_faces(const void *first, const void *second) {
  const Corner *a = first, *b = second;
  return a->rank == b->rank ? THREE_WAY(a->face, b->face) : a->rank - b->rank;
}

static void measure_bends(Corner *corners, int64_t count) {
  qsort(corners, count, sizeof *corners, compare_vertices);
  for (int64_t i = 0, first = 0; i < count; i++) {
    if (compare_vertices(&corners[first], &corners[i]) != 0) first = i;
    for (int64_t j = first; j < i && j < first + MOST_AT_VERTEX; j++) {
      const double bend = acos(fmin(1, vector_dot(corners[i].normal, corners[j].normal))) * 180 / M_PI;
      if (!(bend > LEAST_BEND && bend < MOST_BEND)) continue;
      corners[i].bend = fmax(corners[i].bend, bend);
      corners[j].bend = fmax(corners[j].bend, bend);
    }
  }
}

static void judge_boundaries(Mesh *mesh, Corner *corners, int64_t count, int64_t *facets) {
  qsort(corners, count, sizeof *corners, compare_faces);
  for (int64_t first = 0, end = 0; first < count; first = end) {
    double least = INFINITY, most = 0;
    for (; end < count && compare_faces(&corners[first], &corners[end]) == 0; end++) {
      least = fmin(least, corners[end].bend);
      most = fmax(most, corners[end].bend);
    }
    if (least == 0) continue;
    const int b = corners[first].boundary;
    facets[b]++;
    mesh->facet_angles[b] = fmax(mesh->facet_angles[b], most);
  }
  for (int b = 0; b < mesh->partition.boundary_count; b++)
    if ((double)facets[b] < fmax(LEAST_FACETS, LEAST_SHARE * (double)mesh->boundaries[b].face_count))
      mesh->facet_angles[b] = 0;
}

AcfStatus mesh_find_facets(Mesh *mesh, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  MPI_Comm comm = mesh->partition.comm;
  const int boundary_count = mesh->partition.boundary_count;
  int64_t most = 0, *facets;
  for (FaceCursor at = {.face = -1}; next_boundary_face(mesh, &at);) most += face_vertex_count(&at);
  Corner *corners;
  RANKS_NEW(comm, &scratch, corners, most, error);
  RANKS_NEW(comm, &scratch, facets, boundary_count, error);
  RANKS_NEW(comm, &mesh->pool, mesh->facet_angles, boundary_count, error);
  Parcel all;
  ACF_TRY(ranks_send(comm, &scratch, (Parcel){corners, list_corners(mesh, corners), sizeof *corners}, NULL,
                     &all, error));
  measure_bends(all.items, all.count);
  judge_boundaries(mesh, all.items, all.count, facets);
  MPI_Bcast(mesh->facet_angles, boundary_count, MPI_DOUBLE, 0, comm);
  return ACF_OK;
}
