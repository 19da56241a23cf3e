#include "src/post/section.h"

#include <inttypes.h>

#include "src/base/ranks.h"
#include "src/mesh/geometry/face_quadrature.h"
#include "src/mesh/places.h"

// A face, with the coordinate that runs along the section and its direction.
typedef struct {
  const Mesh *mesh;
  const FaceCursor *face;
  int along;
  double direction;
} Strip;

static MappedFacePoint strip_point(const Strip *strip, double along, double across) {
  double point[2] = {across, across};
  point[strip->along] = strip->direction * along;
  MappedFacePoint mapped;
  mesh_map_face_point(strip->mesh, strip->face->shape, strip->face->element, strip->face->face, point,
                      &mapped);
  return mapped;
}

static Vector in_plane(const MappedFacePoint *mapped) {
  return vector_from(mapped->position, 2);
}

static Vector tangent_of(const MappedFacePoint *mapped) {
  return (Vector){{-mapped->normal[1], mapped->normal[0], 0}};
}

bool segment_starts_at(const Segment *segment, Vector point) {
  return vector_distance(segment->start, point) <= 1e-4 * vector_distance(segment->start, segment->end);
}

// Sets the segment's ends and span; false unless the strip's other coordinate runs along z.
static bool orient(Strip *strip, Segment *segment) {
  strip->direction = 1;
  MappedFacePoint start = strip_point(strip, -1, -1), end = strip_point(strip, 1, -1);
  const MappedFacePoint middle = strip_point(strip, 0, 0);
  if (vector_dot(vector_difference(in_plane(&end), in_plane(&start)), tangent_of(&middle)) < 0)
    strip->direction = -1;
  start = strip_point(strip, -1, -1);
  end = strip_point(strip, 1, -1);
  segment->start = in_plane(&start);
  segment->end = in_plane(&end);
  const MappedFacePoint far = strip_point(strip, -1, 1);
  segment->span = strip->mesh->partition.dimensions == 2 ? 1 : fabs(far.position[2] - start.position[2]);
  return segment_starts_at(segment, in_plane(&far));
}

static AcfStatus sample_face(const Tabulation *tabulation, const FaceCursor *face, const FaceRule *across,
                             int sample_count, Segment *segment, AcfError *error) {
  const Snapshot *snapshot = tabulation->snapshot;
  Strip strip = {snapshot->mesh, face, 0, 1}, turned = {snapshot->mesh, face, 1, 1};
  bool extruded = orient(&strip, segment);
  if (!extruded && (extruded = orient(&turned, segment))) strip = turned;
  if (!extruded || face_vertex_count(face) == 3)
    return ACF_FAIL(error, ACF_BAD_INPUT,
                    "%s: the wall face of element %" PRId64
                    " at (%g, %g) is no quad extruded along z, so the wall "
                    "has no one section. Use acflux export --boundary",
                    snapshot->mesh->path, snapshot->mesh->tags[face->shape][face->element],
                    segment->start.x[0], segment->start.x[1]);
  for (int n = 0; n < sample_count; n++)
    for (int k = 0; k < across->count; k++) {
      const MappedFacePoint mapped =
          strip_point(&strip, (2.0 * n + 1) / sample_count - 1, across->points[k][0]);
      tabulation_place(tabulation, 0, mapped.reference);
      const Probe probe = probe_at(tabulation, face->element, 0);
      const VelocityGradient velocity = probe_velocity_gradient(&probe);
      Vector shear;
      fluid_wall_shear(&snapshot->fluid, &velocity, mapped.normal, shear.x);
      segment->samples[n].position = in_plane(&mapped);
      segment->samples[n].pressure += across->weights[k] / 2 * probe_value(&probe, snapshot->pressure);
      segment->samples[n].shear += across->weights[k] / 2 * vector_dot(shear, tangent_of(&mapped));
    }
  return ACF_OK;
}

// Adds a segment, or averages it into the one that has the same ends.
static void merge(Section *section, const Segment *segment) {
  Segment *match = section->segments;
  for (; match < section->segments + section->count; match++) {
    const Vector gap = vector_difference(segment->end, match->end);
    if (segment_starts_at(match, segment->start) &&
        segment_starts_at(match, vector_step(match->start, 1, gap)))
      break;
  }
  if (match == section->segments + section->count) {
    section->segments[section->count++] = *segment;
    return;
  }
  match->span += segment->span;
  for (int n = 0; n < section->sample_count; n++) {
    WallSample *mean = &match->samples[n];
    mean->pressure += (segment->samples[n].pressure - mean->pressure) * segment->span / match->span;
    mean->shear += (segment->samples[n].shear - mean->shear) * segment->span / match->span;
  }
}

static AcfStatus sample_faces(AcfPool *pool, const Snapshot *snapshot, int boundary, Section *section,
                              AcfError *error) {
  const Mesh *mesh = snapshot->mesh;
  int64_t count = 0;
  for (FaceCursor at = {.face = -1}; next_boundary_face(mesh, &at);) count += at.boundary == boundary;
  ACF_NEW(pool, section->segments,
          is_first_rank(mesh->partition.comm) ? mesh->boundaries[boundary].face_count : count, error);
  Tabulation tabulations[ACF_SHAPE_COUNT];
  FOR_EACH_SHAPE (shape, mesh)
    ACF_TRY(tabulation_create(pool, snapshot, shape, 1, &tabulations[shape], error));
  FaceRule across;
  quadrature_on_face(2, mesh->partition.dimensions == 3 ? snapshot->order : 0, &across);
  for (FaceCursor at = {.face = -1}; next_boundary_face(mesh, &at);) {
    if (at.boundary != boundary) continue;
    Segment segment = {0};
    ACF_TRY(sample_face(&tabulations[at.shape], &at, &across, section->sample_count, &segment, error));
    merge(section, &segment);
  }
  return ACF_OK;
}

AcfStatus section_gather(AcfPool *pool, const Snapshot *snapshot, int boundary, int sample_count,
                         Section *section, AcfError *error) {
  MPI_Comm comm = snapshot->mesh->partition.comm;
  *section = (Section){.sample_count = sample_count};
  ACF_TRY(acf_agree(comm, sample_faces(pool, snapshot, boundary, section, error), error));
  if (!is_first_rank(comm)) {
    MPI_Send(&section->count, 1, MPI_INT, 0, 0, comm);
    for (int i = 0; i < section->count; i++)
      MPI_Send(&section->segments[i], sizeof(Segment), MPI_BYTE, 0, 0, comm);
    section->count = 0;
    return ACF_OK;
  }
  for (int rank = 1, count; rank < rank_count(comm); rank++) {
    MPI_Recv(&count, 1, MPI_INT, rank, 0, comm, MPI_STATUS_IGNORE);
    for (int i = 0; i < count; i++) {
      Segment segment;
      MPI_Recv(&segment, sizeof segment, MPI_BYTE, rank, 0, comm, MPI_STATUS_IGNORE);
      merge(section, &segment);
    }
  }
  return ACF_OK;
}
