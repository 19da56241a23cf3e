#include "src/mesh/gmsh/element_types.h"

// Gmsh lists an element's vertices, the nodes inside each edge, those inside each face, and the rest. The
// nodes inside a face or a volume form a smaller element, listed in the same way.
typedef struct {
  int complete[ACF_MAX_GEOMETRY_ORDER], serendipity[ACF_MAX_GEOMETRY_ORDER];  // Type numbers by order
  int vertices[ACF_MAX_VERTICES];                                             // As numbered in shape.h
  int inner_order_drop;
  int edge_count, edges[12][2];
  int face_count, faces[ACF_MAX_FACES][4];  // A triangle ends with -1
} Numbering;

// clang-format off
static const Numbering NUMBERINGS[ACF_SHAPE_COUNT] = {
  [ACF_TRI] = {{2, 9, 21, 23, 25, 42, 43, 44, 45}, {0, 0, 20, 22, 24, 52, 53, 54, 55},
               {0, 1, 2}, 3,
               3, {{0, 1}, {1, 2}, {2, 0}}, 0, {{0}}},
  [ACF_QUAD] = {{3, 10, 36, 37, 38, 47, 48, 49, 50}, {0, 16, 39, 40, 41, 57, 58, 59, 60},
                {0, 1, 3, 2}, 2,
                4, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}, 0, {{0}}},
  [ACF_TET] = {{4, 11, 29, 30, 31, 71, 72, 73, 74}, {0, 0, 137, 32, 33, 79, 80, 81, 82},
               {0, 1, 2, 3}, 4,
               6, {{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}},
               4, {{0, 2, 1, -1}, {0, 1, 3, -1}, {0, 3, 2, -1}, {3, 1, 2, -1}}},
  [ACF_PYRAMID] = {{7, 14, 118, 119, 120, 121, 122, 123, 124}, {0, 19, 125, 126, 127, 128, 129, 130, 131},
                   {0, 1, 3, 2, 4}, 3,
                   8, {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 4}, {2, 3}, {2, 4}, {3, 4}},
                   5, {{0, 1, 4, -1}, {3, 0, 4, -1}, {1, 2, 4, -1}, {2, 3, 4, -1}, {0, 3, 2, 1}}},
  [ACF_PRISM] = {{6, 13, 90, 91, 106, 107, 108, 109, 110}, {0, 18, 111, 112, 113, 114, 115, 116, 117},
                 {0, 1, 2, 3, 4, 5}, 3,
                 9, {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}},
                 5, {{0, 2, 1, -1}, {3, 4, 5, -1}, {0, 1, 4, 3}, {0, 3, 5, 2}, {1, 2, 5, 4}}},
  [ACF_HEX] = {{5, 12, 92, 93, 94, 95, 96, 97, 98}, {0, 17, 99, 100, 101, 102, 103, 104, 105},
               {0, 1, 3, 2, 4, 5, 7, 6}, 2,
               12, {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3}, {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6}, {6, 7}},
               6, {{0, 3, 2, 1}, {0, 1, 5, 4}, {0, 4, 7, 3}, {1, 2, 6, 5}, {2, 3, 7, 6}, {4, 5, 6, 7}}},
};
// clang-format on

enum { POINT_TYPE = 15 };
static const int LINE_TYPES[ACF_MAX_GEOMETRY_ORDER] = {1, 8, 26, 27, 28, 62, 63, 64, 65};

bool gmsh_type(int number, GmshType *type) {
  *type = (GmshType){.node_count = 1, .vertex_count = 1};
  for (int order = 1; number > 0 && order <= ACF_MAX_GEOMETRY_ORDER; order++) {
    if (number == LINE_TYPES[order - 1]) {
      *type = (GmshType){.dimensions = 1, .order = order, .node_count = order + 1, .vertex_count = 2};
      return true;
    }
    for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
      const Numbering *numbering = &NUMBERINGS[shape];
      const bool serendipity = number == numbering->serendipity[order - 1];
      if (!serendipity && number != numbering->complete[order - 1]) continue;
      const int vertex_count = acf_topology(shape)->vertex_count;
      const int node_count =
          serendipity ? vertex_count + numbering->edge_count * (order - 1) : acf_node_count(shape, order);
      *type =
          (GmshType){acf_topology(shape)->dimensions, shape, order, serendipity, node_count, vertex_count};
      return true;
    }
  }
  return number == POINT_TYPE;
}

int gmsh_type_number(AcfShape shape, int order, bool serendipity) {
  const int incomplete = serendipity ? NUMBERINGS[shape].serendipity[order - 1] : 0;
  return incomplete ? incomplete : NUMBERINGS[shape].complete[order - 1];
}

// Each list_ function writes positions and returns the end of what it wrote.
static Vector *list_line_interior(Vector from, Vector to, int order, Vector *next) {
  for (int i = 1; i < order; i++) *next++ = vector_step(from, (double)i / order, vector_difference(to, from));
  return next;
}

static Vector *list_outline(AcfShape shape, int order, const Vector *corners, Vector *next) {
  const Numbering *numbering = &NUMBERINGS[shape];
  for (int v = 0; v < (order == 0 ? 1 : acf_topology(shape)->vertex_count); v++) *next++ = corners[v];
  for (int e = 0; e < numbering->edge_count; e++)
    next = list_line_interior(corners[numbering->edges[e][0]], corners[numbering->edges[e][1]], order, next);
  return next;
}

// Moves the corners to those of the inner element, one lattice step along each edge, and returns its order.
static int shrink(AcfShape shape, int order, Vector *corners) {
  const Numbering *numbering = &NUMBERINGS[shape];
  if (order < numbering->inner_order_drop) return -1;
  Vector moves[ACF_MAX_VERTICES] = {0};
  for (int e = 0; e < numbering->edge_count; e++) {
    const int a = numbering->edges[e][0], b = numbering->edges[e][1];
    moves[a] = vector_step(moves[a], 1, vector_difference(corners[b], corners[a]));
    moves[b] = vector_step(moves[b], 1, vector_difference(corners[a], corners[b]));
  }
  if (shape == ACF_PYRAMID) moves[4] = vector_scaled(0.5, moves[4]);  // Four edges, but two layers down
  for (int v = 0; v < acf_topology(shape)->vertex_count; v++)
    corners[v] = vector_step(corners[v], 1.0 / order, moves[v]);
  return order - numbering->inner_order_drop;
}

static Vector *list_face_interiors(AcfShape shape, int order, const Vector *corners, Vector *next) {
  for (int f = 0; f < NUMBERINGS[shape].face_count; f++) {
    const int *face = NUMBERINGS[shape].faces[f];
    const AcfShape face_shape = face[3] < 0 ? ACF_TRI : ACF_QUAD;
    Vector inner[ACF_MAX_VERTICES] = {0};
    for (int j = 0; j < 4 && face[j] >= 0; j++) inner[j] = corners[face[j]];
    for (int left = order; (left = shrink(face_shape, left, inner)) >= 0;)
      next = list_outline(face_shape, left, inner, next);
  }
  return next;
}

// Not a smaller prism: for each node inside the triangle, a line with its ends first.
static void list_prism_interior(int order, Vector *corners, Vector *next) {
  const int inner_order = shrink(ACF_PRISM, order, corners);
  if (inner_order < 0) return;
  Vector bottom[MAX_ELEMENT_NODES];
  const Vector height = vector_difference(corners[3], corners[0]);
  Vector *end = bottom;
  for (int left = inner_order; left >= 0; left = shrink(ACF_TRI, left, corners))
    end = list_outline(ACF_TRI, left, corners, end);
  for (const Vector *foot = bottom; foot < end; foot++) {
    const Vector head = vector_step(*foot, 1, height);
    *next++ = *foot;
    *next++ = head;
    next = list_line_interior(*foot, head, order - 2, next);
  }
}

void gmsh_node_positions(const GmshType *type, Vector *positions) {
  const AcfShape shape = type->shape;
  Vector corners[ACF_MAX_VERTICES] = {0};
  for (int v = 0; v < type->vertex_count; v++)
    corners[v] = vector_from(acf_topology(shape)->vertices[NUMBERINGS[shape].vertices[v]], 3);
  for (int order = type->order; order >= 0; order = shrink(shape, order, corners)) {
    positions = list_outline(shape, order, corners, positions);
    if (type->serendipity) return;
    positions = list_face_interiors(shape, order, corners, positions);
    if (shape == ACF_PRISM) {
      list_prism_interior(order, corners, positions);
      return;
    }
  }
}

int gmsh_vertex(AcfShape shape, int node) {
  return NUMBERINGS[shape].vertices[node];
}

const int *gmsh_edge_of_node(const GmshType *type, int node) {
  return NUMBERINGS[type->shape].edges[(node - type->vertex_count) / (type->order - 1)];
}
