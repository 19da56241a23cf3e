// Ties between periodic nodes, and the straightening of nearly straight elements.
#include "src/mesh/connect/serial_mesh.h"

// An element that is straight to this tolerance needs no nodes but its vertices.
static const double ROUND_OFF = 1e-10;

static Motion after(const SerialMesh *mesh, Motion second, Motion first) {
  return (Motion){first.angle + second.angle, serial_moved(mesh, second, first.shift)};
}

// The untied node that a node follows, and the motion from there.
static NodeTie find_master(const SerialMesh *mesh, int32_t node) {
  NodeTie total = {.master = node};
  while (mesh->ties && mesh->ties[total.master].tied) {
    const NodeTie *tie = &mesh->ties[total.master];
    total = (NodeTie){true, tie->master, after(mesh, total.motion, tie->motion)};
  }
  return total;
}

void snap_tie(SerialMesh *mesh, int32_t node, int32_t image, Motion motion) {
  const NodeTie a = find_master(mesh, node), b = find_master(mesh, image);
  const Motion from_a_to_b = after(mesh, serial_undone(mesh, b.motion), after(mesh, motion, a.motion));
  if (a.master < b.master) mesh->ties[b.master] = (NodeTie){true, a.master, from_a_to_b};
  if (b.master < a.master) mesh->ties[a.master] = (NodeTie){true, b.master, serial_undone(mesh, from_a_to_b)};
}

static void follow_masters(SerialMesh *mesh) {
  Vector *nodes = mesh->file.nodes.items;
  for (size_t node = 0; mesh->ties && node < mesh->file.nodes.count; node++) {
    const NodeTie *tie = &mesh->ties[node];
    if (tie->tied) nodes[node] = serial_moved(mesh, tie->motion, nodes[tie->master]);
  }
}

bool snap_is_straight(const Layout *layout, const Vector *nodes, double tolerance) {
  const GmshType *type = &layout->type;
  if (type->order == 1) return true;
  const Box box = box_around(nodes, type->node_count);
  const double noise = 1e-15 * box_magnitude(box);
  for (int n = type->vertex_count; n < type->node_count; n++) {
    const Vector deviation = vector_difference(nodes[n], layout_straight_position(layout, nodes, n));
    for (int d = 0; d < type->dimensions; d++)
      if (fabs(deviation.x[d]) > tolerance * (box.upper.x[d] - box.lower.x[d]) + noise) return false;
  }
  return true;
}

// Nodes are shared, so a curved neighbour moves with the element, and so does a periodic image.
static void straighten(SerialMesh *mesh, int64_t element) {
  const Layout *layout = serial_layout(mesh, element);
  Vector nodes[MAX_ELEMENT_NODES];
  const int count = serial_nodes(mesh, element, nodes);
  if (!snap_is_straight(layout, nodes, SNAP_STRAIGHT_TOLERANCE)) return;
  for (int n = layout->type.vertex_count; n < count; n++) {
    const NodeTie tie = find_master(mesh, serial_node_indices(mesh, element)[n]);
    mesh->file.nodes.items[tie.master] =
        serial_moved(mesh, serial_undone(mesh, tie.motion), layout_straight_position(layout, nodes, n));
  }
}

void serial_snap(SerialMesh *mesh) {
  follow_masters(mesh);
  for (int64_t element = 0; element < serial_count(mesh); element++) straighten(mesh, element);
  follow_masters(mesh);
  int *orders = mesh->outline.geometry_orders;
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) orders[shape] = 1;
  for (int64_t element = 0; element < serial_count(mesh); element++) {
    const Layout *layout = serial_layout(mesh, element);
    if (layout->type.order <= orders[layout->type.shape]) continue;
    Vector nodes[MAX_ELEMENT_NODES];
    serial_nodes(mesh, element, nodes);
    if (!snap_is_straight(layout, nodes, ROUND_OFF)) orders[layout->type.shape] = layout->type.order;
  }
}
