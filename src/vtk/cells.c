#include "src/vtk/cells.h"

// A point of the lattice 0..order in each direction.
typedef struct {
  int at[3];
} Node;

typedef struct {
  Node *nodes;
  int count;
} Nodes;

static void add(Nodes *list, Node node) {
  list->nodes[list->count++] = node;
}

// The node that is a, b and c steps from corners[0] towards the next three corners, which are `order` away.
static Node towards(const Node *corners, int order, int a, int b, int c) {
  const int steps[] = {a, b, c};
  Node node = corners[0];
  for (int n = 0; n < 3; n++)
    for (int d = 0; steps[n] && d < 3; d++)
      node.at[d] += (corners[n + 1].at[d] - corners[0].at[d]) / order * steps[n];
  return node;
}

static void add_edge(Nodes *list, Node from, Node to, int order) {
  for (int i = 1; i < order; i++) add(list, towards((Node[4]){from, to}, order, i, 0, 0));
}

// The inner nodes of the parallelogram, or triangle, with sides from `origin` to `first` and `second`.
static void add_rows(Nodes *list, Node origin, Node first, Node second, int order, bool triangle) {
  for (int j = 1; j < order; j++)
    for (int i = 1; i < order - (triangle ? j : 0); i++)
      add(list, towards((Node[4]){origin, first, second}, order, i, j, 0));
}

// A triangle is numbered in rings from the outside in; `ring` is the first to add.
static void add_triangle(Nodes *list, Node a, Node b, Node c, int order, int ring) {
  const Node outer[4] = {a, b, c};
  for (int side = order - 3 * ring; side >= 0; ring++, side -= 3) {
    const Node corners[] = {towards(outer, order, ring, ring, 0), towards(outer, order, ring + side, ring, 0),
                            towards(outer, order, ring, ring + side, 0)};
    for (int n = 0; n < (side ? 3 : 1); n++) add(list, corners[n]);
    for (int n = 0; n < 3; n++) add_edge(list, corners[n], corners[(n + 1) % 3], side);
  }
}

// Likewise in shells.
static void add_tetrahedron(Nodes *list, int order) {
  static const int edges[6][2] = {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}};
  static const int faces[4][3] = {{0, 1, 3}, {2, 3, 1}, {0, 3, 2}, {0, 2, 1}};
  for (int s = 0, side = order; side >= 0; s++, side -= 4) {
    const Node corners[] = {{{s, s, s}}, {{s + side, s, s}}, {{s, s + side, s}}, {{s, s, s + side}}};
    for (int n = 0; n < (side ? 4 : 1); n++) add(list, corners[n]);
    for (int n = 0; n < 6; n++) add_edge(list, corners[edges[n][0]], corners[edges[n][1]], side);
    for (int n = 0; n < 4; n++)
      add_triangle(list, corners[faces[n][0]], corners[faces[n][1]], corners[faces[n][2]], side, 1);
  }
}

// The last two edges are in the order of VTK 8, as the version of our files says.
static void add_box(Nodes *list, int n, bool solid) {
  static const int edges[12][2] = {{0, 1}, {1, 2}, {3, 2}, {0, 3}, {4, 5}, {5, 6},
                                   {7, 6}, {4, 7}, {0, 4}, {1, 5}, {3, 7}, {2, 6}};
  static const int faces[6][3] = {{0, 3, 4}, {1, 2, 5}, {0, 1, 4}, {3, 2, 7}, {0, 1, 3}, {4, 5, 7}};
  const Node corners[] = {{{0, 0, 0}}, {{n, 0, 0}}, {{n, n, 0}}, {{0, n, 0}},
                          {{0, 0, n}}, {{n, 0, n}}, {{n, n, n}}, {{0, n, n}}};
  for (int c = 0; c < (solid ? 8 : 4); c++) add(list, corners[c]);
  for (int e = 0; e < (solid ? 12 : 4); e++) add_edge(list, corners[edges[e][0]], corners[edges[e][1]], n);
  for (int f = 0; solid && f < 6; f++)
    add_rows(list, corners[faces[f][0]], corners[faces[f][1]], corners[faces[f][2]], n, false);
  for (int k = solid; k < (solid ? n : 1); k++)
    add_rows(list, (Node){{0, 0, k}}, (Node){{n, 0, k}}, (Node){{0, n, k}}, n, false);
}

static void add_wedge(Nodes *list, int n) {
  const Node corners[] = {{{0, 0, 0}}, {{n, 0, 0}}, {{0, n, 0}}, {{0, 0, n}}, {{n, 0, n}}, {{0, n, n}}};
  for (int c = 0; c < 6; c++) add(list, corners[c]);
  for (int c = 0; c < 6; c++) add_edge(list, corners[c], corners[c / 3 * 3 + (c + 1) % 3], n);
  for (int c = 0; c < 3; c++) add_edge(list, corners[c], corners[c + 3], n);
  for (int c = 0; c < 6; c += 3) add_rows(list, corners[c], corners[c + 1], corners[c + 2], n, true);
  for (int c = 0; c < 3; c++) add_rows(list, corners[c], corners[(c + 1) % 3], corners[c + 3], n, false);
  for (int k = 1; k < n; k++)
    add_rows(list, (Node){{0, 0, k}}, (Node){{n, 0, k}}, (Node){{0, n, k}}, n, true);
}

// The nodes in the order of VTK's Lagrange cell.
static void add_lagrange(Nodes *list, int shape, int order) {
  const Node origin = {{0, 0, 0}}, along_x = {{order, 0, 0}}, along_y = {{0, order, 0}};
  if (shape == CELL_LINE) {
    add(list, origin);
    add(list, along_x);
    add_edge(list, origin, along_x, order);
  } else if (shape == ACF_TRI) {
    add_triangle(list, origin, along_x, along_y, order, 0);
  } else if (shape == ACF_TET) {
    add_tetrahedron(list, order);
  } else if (shape == ACF_PRISM) {
    add_wedge(list, order);
  } else {
    add_box(list, order, shape != ACF_QUAD);
  }
}

// Linear cells that fill a lattice cube, as positively oriented corners x + 2 y + 4 z. Those that fit inside
// a simplex tile it.
typedef struct {
  int linear_type, lagrange_type, count, size;
  int corners[6][8];
} Tiling;

static const Tiling *tiling_of(int shape) {
  static const Tiling tilings[] = {
      [CELL_LINE] = {3, 68, 1, 2, {{0, 1}}},
      [ACF_TRI] = {CELL_TYPE_TRIANGLE, 69, 2, 3, {{0, 1, 2}, {1, 3, 2}}},
      [ACF_QUAD] = {9, 70, 1, 4, {{0, 1, 3, 2}}},
      [ACF_TET] = {10,
                   71,
                   6,
                   4,
                   {{0, 1, 2, 4}, {1, 2, 4, 5}, {2, 4, 5, 6}, {1, 3, 2, 5}, {2, 5, 3, 6}, {3, 6, 5, 7}}},
      // VTK 9.3 and 9.7 take opposite linear wedges for upright, so these are collapsed hexahedra.
      [ACF_PRISM] = {12, 73, 2, 8, {{0, 1, 2, 2, 4, 5, 6, 6}, {1, 3, 2, 2, 5, 7, 6, 6}}},
      [ACF_HEX] = {12, 72, 1, 8, {{0, 1, 3, 2, 4, 5, 7, 6}}}};
  return &tilings[shape == ACF_PYRAMID ? ACF_HEX : shape];
}

// numbers[i + size (j + size k)] is a node's number plus 1, or 0 outside the element.
static void add_linear_cells(const Tiling *tiling, const Nodes *list, const int *numbers, int size,
                             Cells *cells) {
  for (int n = 0; n < list->count; n++)
    for (int t = 0; t < tiling->count; t++) {
      const int *at = list->nodes[n].at;
      int *cell = cells->connectivity + (size_t)cells->cell_count * tiling->size;
      bool inside = true;
      for (int c = 0; c < tiling->size; c++) {
        const int corner = tiling->corners[t][c];
        cell[c] =
            numbers[at[0] + corner % 2 + size * (at[1] + corner / 2 % 2 + size * (at[2] + corner / 4))] - 1;
        inside &= cell[c] >= 0;
      }
      cells->cell_count += inside;
    }
}

AcfStatus cells_create(AcfPool *pool, int shape, int order, bool linear, Cells *cells, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const Tiling *tiling = tiling_of(shape);
  const int size = order + 2;
  Nodes list = {0};
  int *numbers;
  ACF_NEW(&scratch, list.nodes, size * size * size, error);
  ACF_NEW(&scratch, numbers, size * size * size, error);
  add_lagrange(&list, shape, order);

  *cells = (Cells){.type = linear ? tiling->linear_type : tiling->lagrange_type,
                   .point_count = list.count,
                   .cell_count = linear ? 0 : 1,
                   .cell_size = linear ? tiling->size : list.count};
  ACF_NEW(pool, cells->points, list.count, error);
  ACF_NEW(pool, cells->connectivity, list.count * tiling->count * tiling->size, error);
  for (int n = 0; n < list.count; n++) {
    const int *at = list.nodes[n].at;
    const double width = shape == ACF_PYRAMID ? 1 - (double)at[2] / order : 1;
    for (int d = 0; d < 3; d++) cells->points[n][d] = (2.0 * at[d] / order - 1) * (d < 2 ? width : 1);
    numbers[at[0] + size * (at[1] + size * at[2])] = n + 1;
    cells->connectivity[n] = n;
  }
  if (linear) add_linear_cells(tiling, &list, numbers, size, cells);
  return ACF_OK;
}
