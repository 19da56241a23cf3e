#include "src/mesh/walls/wall_distance.h"

#include <math.h>

#include "src/base/ranks.h"
#include "src/mesh/boundary_faces.h"
#include "src/mesh/geometry/box_tree.h"
#include "src/mesh/regions.h"

enum { MOST_MOVES = 30, MOST_MOTIONS = 6 };

// A turn about the mesh's axis and a shift, which take one periodic face to its twin.
typedef struct {
  double angle;
  Vector shift;
} Motion;

// A face is a Vector with its number of vertices, and then its nodes at (i, j)/order, with i varying fastest.
struct Walls {
  int order, stride, motion_count;
  const Vector *faces;
  BoxTree tree;
  AcfAxis axis;
  Motion motions[MOST_MOTIONS];
  double size;
};

typedef struct {
  double a, b;  // From 0 to 1
  Vector position, tangents[2];
} Foot;

typedef struct {
  double values[ACF_MAX_GEOMETRY_ORDER + 1], slopes[ACF_MAX_GEOMETRY_ORDER + 1];
} Factors;

// Polynomial i is 1 at i/order, and 0 at the multiples before that. Lagrange's are products of these.
static Factors factors_at(int order, double x) {
  Factors own = {{1}, {0}};
  for (int i = 1; i <= order; i++) {
    own.slopes[i] = (own.slopes[i - 1] * (order * x - i + 1) + own.values[i - 1] * order) / i;
    own.values[i] = own.values[i - 1] * (order * x - i + 1) / i;
  }
  return own;
}

static Factors along_line(int order, double x) {
  const Factors near = factors_at(order, x), far = factors_at(order, 1 - x);
  Factors own;
  for (int i = 0; i <= order; i++) {
    own.values[i] = near.values[i] * far.values[order - i];
    own.slopes[i] = near.slopes[i] * far.values[order - i] - near.values[i] * far.slopes[order - i];
  }
  return own;
}

// At the place of the face that is nearest to (a, b).
static Foot foot_at(int order, const Vector *face, double a, double b) {
  const int vertices = (int)face->x[0], rows = vertices > 2 ? order : 0;
  const double beyond = vertices == 3 ? fdim(a + b, 1) / 2 : 0;
  Foot foot = {.a = fmin(fmax(a - beyond, 0), 1), .b = fmin(fmax(b - beyond, 0), 1)};
  const Factors first = vertices == 3 ? factors_at(order, foot.a) : along_line(order, foot.a),
                second = vertices == 3 ? factors_at(order, foot.b) : along_line(rows, foot.b),
                third = factors_at(vertices == 3 ? order : 0, 1 - foot.a - foot.b);
  for (int j = 0; j <= rows; j++)
    for (int i = 0; i <= order - (vertices == 3) * j; i++) {
      const int k = (vertices == 3) * (order - i - j);
      const Vector node = face[1 + (order + 1) * j + i];
      const double both = first.values[i] * second.values[j], shared = both * third.slopes[k];
      foot.position = vector_step(foot.position, both * third.values[k], node);
      foot.tangents[0] =
          vector_step(foot.tangents[0], first.slopes[i] * second.values[j] * third.values[k] - shared, node);
      foot.tangents[1] =
          vector_step(foot.tangents[1], first.values[i] * second.slopes[j] * third.values[k] - shared, node);
    }
  return foot;
}

// Gauss and Newton's step within the face, or for a `way` from 1 to 3 along one of its edges.
static void plan_move(const Foot *foot, Vector miss, int way, double move[2]) {
  const Vector *tangents = foot->tangents;
  if (way) {
    const double a = way != 2, b = (way == 2) - (way == 3);
    const Vector along = vector_step(vector_scaled(a, tangents[0]), b, tangents[1]);
    const double length = vector_dot(along, miss) / vector_dot(along, along);
    move[0] = a * length, move[1] = b * length;
    return;
  }
  const Vector normal = vector_cross(tangents[0], tangents[1]);
  move[0] = vector_dot(vector_cross(miss, tangents[1]), normal) / vector_dot(normal, normal);
  move[1] = vector_dot(vector_cross(tangents[0], miss), normal) / vector_dot(normal, normal);
}

static double face_distance(int order, const Vector *face, Vector point) {
  const int vertices = (int)face->x[0], first_way = vertices == 2,
            ways = vertices == 2   ? 1
                   : vertices == 3 ? 4
                                   : 3;
  Foot foot = foot_at(order, face, 0.4, 0.4);
  double distance = vector_distance(point, foot.position);
  for (int moves = 0, idle = 0; moves < MOST_MOVES * ways && idle < ways; moves++) {
    double move[2];
    plan_move(&foot, vector_difference(point, foot.position), first_way + moves % ways, move);
    idle++;
    for (double part = 1; part * hypot(move[0], move[1]) > 1e-9; part /= 3) {
      const Foot next = foot_at(order, face, foot.a + part * move[0], foot.b + part * move[1]);
      const double gain = distance - vector_distance(point, next.position);
      if (gain < -1e-12 * distance && part > 0.01) continue;
      if (gain > 0) foot = next, distance -= gain;
      if (gain > 1e-10 * distance) idle = 0;
      break;
    }
  }
  return distance;
}

typedef struct {
  const Walls *walls;
  Vector point;
  double distance;
} Search;

static void try_face(void *context, int64_t face) {
  Search *search = context;
  const Walls *walls = search->walls;
  search->distance =
      fmin(search->distance, face_distance(walls->order, walls->faces + face * walls->stride, search->point));
}

static Vector moved(const AcfAxis *axis, Motion motion, Vector point) {
  const Vector origin = vector_from(axis->point, 3);
  if (motion.angle != 0)
    point = vector_step(
        origin, 1,
        vector_rotated(vector_difference(point, origin), vector_from(axis->direction, 3), motion.angle));
  return vector_step(point, 1, motion.shift);
}

static void search_images(Search *search, Vector point, int first_motion) {
  const Walls *walls = search->walls;
  search->point = point;
  box_tree_search_near(&walls->tree, point, &search->distance, try_face, search);
  for (int i = first_motion; i < walls->motion_count; i++) {
    const Motion motion = walls->motions[i];
    search_images(search, moved(&walls->axis, motion, point), i + 1);
    search_images(
        search, moved(&walls->axis, (Motion){-motion.angle, vector_scaled(-1, motion.shift)}, point), i + 1);
  }
}

double walls_distance(const Walls *walls, Vector point) {
  Search search = {walls, .distance = 1e3 * walls->size};
  search_images(&search, point, 0);
  return search.distance;
}

static Vector face_middle(const Mesh *mesh, const FaceCursor *at) {
  Vector corners[4];
  for (int k = 0; k < face_vertex_count(at); k++) corners[k] = face_vertex(mesh, at, k);
  return vector_mean(corners, face_vertex_count(at));
}

static Motion motion_between(const AcfAxis *axis, Vector from, Vector to) {
  const Vector direction = vector_from(axis->direction, 3), origin = vector_from(axis->point, 3);
  const Vector a = vector_cross(direction, vector_difference(from, origin)),
               b = vector_cross(direction, vector_difference(to, origin));
  Motion motion = {.angle = atan2(vector_dot(direction, vector_cross(a, b)), vector_dot(a, b))};
  if (vector_length(direction) == 0) motion.angle = 0;
  motion.shift = vector_difference(to, moved(axis, motion, from));
  return motion;
}

// Unless it is nothing, or the same as a known one or its inverse.
static void add_motion(Walls *own, Motion motion) {
  bool is_known = fabs(motion.angle) + vector_length(motion.shift) / own->size < 1e-6;
  for (const Motion *other = own->motions; other < own->motions + own->motion_count; other++)
    for (int sign = -1; sign <= 1; sign += 2)
      is_known |= fabs(motion.angle + sign * other->angle) +
                      vector_length(vector_step(motion.shift, sign, other->shift)) / own->size <
                  1e-6;
  if (!is_known && own->motion_count < MOST_MOTIONS) own->motions[own->motion_count++] = motion;
}

// Each face tells its neighbour where it lies.
static AcfStatus find_motions(const Mesh *mesh, Walls *own, AcfError *error) {
  typedef struct {
    int64_t element;
    int face;
    Vector middle;
  } Notice;
  ACF_SCOPED_POOL(scratch);
  MPI_Comm comm = mesh->partition.comm;
  const int64_t elements = mesh_own_count(mesh);
  Notice *notices;
  Vector(*middles)[ACF_MAX_FACES];
  int *targets;
  RANKS_NEW(comm, &scratch, notices, elements * ACF_MAX_FACES, error);
  RANKS_NEW(comm, &scratch, targets, elements * ACF_MAX_FACES, error);
  RANKS_NEW(comm, &scratch, middles, elements, error);
  Parcel sent = {notices, 0, sizeof *notices}, received, all;
  EACH_OWN_ELEMENT (mesh, shape, element, index)
    for (int face = 0; face < acf_topology(shape)->face_count; face++) {
      const AcfLink link = mesh_links(mesh, shape, element)[face];
      middles[index][face] = face_middle(mesh, &(FaceCursor){shape, element, face, -1});
      if (link.element < 0) continue;
      targets[sent.count] = link.rank;
      notices[sent.count++] = (Notice){link.element, link.face, middles[index][face]};
    }
  ACF_TRY(ranks_send(comm, &scratch, sent, targets, &received, error));
  for (const Notice *each = received.items, *end = each + received.count; each < end; each++)
    add_motion(own, motion_between(&own->axis, each->middle,
                                   middles[mesh_own_index(mesh, each->element)][each->face]));
  ACF_TRY(ranks_gather(comm, &scratch, (Parcel){own->motions, own->motion_count, sizeof(Motion)}, &all, NULL,
                       error));
  own->motion_count = 0;
  for (int64_t i = 0; i < all.count; i++) add_motion(own, ((const Motion *)all.items)[i]);
  return ACF_OK;
}

static bool counts(const Mesh *mesh, const bool *is_wall, const FaceCursor *at) {
  return is_wall[at->boundary] && mesh_material(mesh, at->shape, at->element) == MESH_FLUID;
}

static void place_nodes(const Mesh *mesh, const FaceCursor *at, int order, int stride, Vector *face) {
  face->x[0] = face_vertex_count(at);
  for (int k = 0; k + 1 < stride; k++) {
    const int i = k % (order + 1), j = k / (order + 1),
              row = face_vertex_count(at) == 3 && i + j > order ? order - i : j;
    MappedFacePoint point;
    mesh_map_face_point(mesh, at->shape, at->element, at->face,
                        (double[]){2.0 * i / order - 1, 2.0 * row / order - 1}, &point);
    face[1 + k] = vector_from(point.position, 3);
  }
}

// A curved face bulges beyond its nodes by far less than those lie off the plane of its corners.
static Box face_box(const Walls *own, const Vector *face) {
  const int order = own->order, last = own->stride - 2, count = own->stride - 1;
  const Vector *nodes = face + 1, corners[] = {face[0], nodes[0], nodes[order],
                                               nodes[last > order ? last - order : 0], nodes[last]};
  double bulge = 0;
  for (int k = 0; k < count; k++) {
    const int row = k / (order + 1);
    if (face->x[0] == 3 && k % (order + 1) + row > order) continue;
    bulge = fmax(
        bulge,
        vector_distance(
            nodes[k], foot_at(1, corners, (double)(k % (order + 1)) / order, (double)row / order).position));
  }
  return box_widened(box_around(nodes, count), bulge / 2);
}

AcfStatus walls_create(AcfPool *pool, const Mesh *mesh, const bool *is_wall, Walls **walls, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  MPI_Comm comm = mesh->partition.comm;
  RANKS_NEW(comm, pool, *walls, 1, error);
  Walls *own = *walls;
  *own = (Walls){.order = 1,
                 .axis = mesh->outline.axis,
                 .size = vector_distance(vector_from(mesh->lower, 3), vector_from(mesh->upper, 3))};
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    if (mesh->outline.geometry_orders[shape] > own->order) own->order = mesh->outline.geometry_orders[shape];
  own->stride = 1 + (own->order + 1) * (mesh->partition.dimensions == 3 ? own->order + 1 : 1);
  Parcel sent = {.size = own->stride * sizeof(Vector)}, all;
  for (FaceCursor at = {.face = -1}; next_boundary_face(mesh, &at);) sent.count += counts(mesh, is_wall, &at);
  Vector *next;
  RANKS_NEW(comm, &scratch, next, sent.count * own->stride, error);
  sent.items = next;
  for (FaceCursor at = {.face = -1}; next_boundary_face(mesh, &at);)
    if (counts(mesh, is_wall, &at))
      place_nodes(mesh, &at, own->order, own->stride, next), next += own->stride;
  ACF_TRY(ranks_gather(comm, pool, sent, &all, NULL, error));
  own->faces = all.items;
  BoxEntry *entries;
  RANKS_NEW(comm, pool, entries, all.count, error);
  for (int64_t i = 0; i < all.count; i++)
    entries[i] = (BoxEntry){face_box(own, own->faces + i * own->stride), i};
  ACF_TRY(ranks_agree(comm, box_tree_create(pool, entries, all.count, &own->tree, error), error));
  return mesh->periodic_face_count && all.count ? find_motions(mesh, own, error) : ACF_OK;
}
