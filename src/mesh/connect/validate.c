// The geometric faults of elements.
#include "src/mesh/connect/serial_mesh.h"
#include "src/mesh/mapping.h"

// Relative to the mesh's size, and to the product of the Jacobian's columns.
static const double FLAT_TOLERANCE = 1e-6, SINGULAR_JACOBIAN = 1e-12;

static AcfStatus flatten(SerialMesh *mesh, AcfError *error) {
  Vector nodes[MAX_ELEMENT_NODES];
  Box box = box_empty();
  for (int64_t element = 0; element < serial_count(mesh); element++)
    for (int n = serial_nodes(mesh, element, nodes) - 1; n >= 0; n--) box_include(&box, nodes[n]);
  const double level = mesh->file.nodes.items[*serial_node_indices(mesh, 0)].x[2];
  const double tolerance = FLAT_TOLERANCE * (box_diagonal(box) + fabs(level));
  for (int64_t element = 0; element < serial_count(mesh); element++)
    for (int n = serial_nodes(mesh, element, nodes) - 1; n >= 0; n--)
      if (fabs(nodes[n].x[2] - level) > tolerance)
        return ACF_FAIL(
            error, ACF_BAD_INPUT,
            "the mesh has no 3D elements, yet %s reaches z = %g while others are at z = %g; a 2D mesh "
            "must lie in a plane of constant z, and a 3D mesh needs \"gmsh -3\" and a Physical Volume",
            serial_describe_element(mesh, element).text, nodes[n].x[2], level);
  for (size_t node = 0; node < mesh->file.nodes.count; node++) mesh->file.nodes.items[node].x[2] = 0;
  return ACF_OK;
}

// From the curved map, since the vertices of a thin, curved element can have the other hand.
static bool is_left_handed(const SerialMesh *mesh, int64_t element) {
  const Layout *layout = serial_layout(mesh, element);
  const GmshType *type = &layout->type;
  Vector nodes[MAX_ELEMENT_NODES];
  double lattice[3 * MAX_ELEMENT_NODES];
  serial_nodes(mesh, element, nodes);
  layout_to_lattice(layout, nodes, type->order, lattice);
  MappedPoint centre;
  mapping_apply(type->dimensions, acf_node_count(type->shape, type->order), lattice, NULL,
                layout->centre_slopes, &centre);
  return centre.determinant < 0;
}

static void turn_over(const Layout *layout, int32_t *indices) {
  for (int n = 0; n < layout->type.node_count; n++) {
    const int image = layout->mirror_nodes[n];
    if (image <= n) continue;
    const int32_t index = indices[n];
    indices[n] = indices[image];
    indices[image] = index;
  }
}

AcfStatus serial_orient(SerialMesh *mesh, AcfError *error) {
  if (mesh->outline.dimensions == 2) ACF_TRY(flatten(mesh, error));
  for (int64_t element = 0; element < serial_count(mesh); element++) {
    const Layout *layout = serial_layout(mesh, element);
    int32_t *indices = serial_node_indices(mesh, element);
    for (int a = 1; a < layout->type.vertex_count; a++)
      for (int b = 0; b < a; b++)
        if (indices[a] == indices[b])
          return ACF_FAIL(
              error, ACF_BAD_INPUT,
              "%s is degenerate: it uses a node twice; replace it by the shape that it collapses to",
              serial_describe_element(mesh, element).text);
    if (is_left_handed(mesh, element)) turn_over(layout, indices);
  }
  return ACF_OK;
}

static bool is_positive(const MappedPoint *mapped) {
  double scale = SINGULAR_JACOBIAN * SINGULAR_JACOBIAN;
  for (int j = 0; j < 3; j++) {
    const Vector column = {{mapped->jacobian[0][j], mapped->jacobian[1][j], mapped->jacobian[2][j]}};
    scale *= vector_dot(column, column);
  }
  return mapped->determinant > sqrt(scale);
}

static AcfStatus check_jacobian(const SerialMesh *mesh, int64_t element, const Vector *nodes,
                                const JacobianSamples *samples, AcfError *error) {
  const int dimensions = mesh->outline.dimensions;
  const ptrdiff_t count = samples->node_count;
  double lattice[3 * MAX_ELEMENT_NODES];
  layout_to_lattice(serial_layout(mesh, element), nodes, samples->order, lattice);
  for (int p = 0; p < samples->point_count; p++) {
    MappedPoint mapped;
    const double *derivatives = samples->derivatives + 3 * count * p;
    mapping_apply(dimensions, (int)count, lattice, NULL, derivatives, &mapped);
    if (is_positive(&mapped)) continue;
    mapping_apply(dimensions, (int)count, lattice, samples->values + p * count, derivatives, &mapped);
    return ACF_FAIL(error, ACF_BAD_INPUT, "%s is inverted or flat: its Jacobian is %.3g at %s; %s",
                    serial_describe_element(mesh, element).text, mapped.determinant,
                    serial_describe_point(mesh, vector_from(mapped.position, 3)).text,
                    samples->order > 1
                        ? "refine the mesh there, or untangle it with Gmsh's Mesh.HighOrderOptimize"
                        : "check the order of its nodes, or remesh there");
  }
  return ACF_OK;
}

AcfStatus serial_check_elements(const SerialMesh *mesh, AcfError *error) {
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
    if (mesh->outline.counts[shape] == 0) continue;
    ACF_SCOPED_POOL(scratch);
    JacobianSamples straight, curved;
    ACF_TRY(mapping_sample(&scratch, shape, 1, &straight, error));
    ACF_TRY(mapping_sample(&scratch, shape, mesh->outline.geometry_orders[shape], &curved, error));
    for (int64_t element = mesh->first[shape]; element < mesh->first[shape + 1]; element++) {
      Vector nodes[MAX_ELEMENT_NODES];
      serial_nodes(mesh, element, nodes);
      const bool is_straight = snap_is_straight(serial_layout(mesh, element), nodes, SNAP_STRAIGHT_TOLERANCE);
      ACF_TRY(check_jacobian(mesh, element, nodes, is_straight ? &straight : &curved, error));
    }
  }
  return ACF_OK;
}

// Two elements on opposite sides of a face run round it in opposite senses. This finds an element that is
// folded over its neighbours, which by itself looks merely left-handed.
static AcfStatus check_sides(const SerialMesh *mesh, AcfError *error) {
  int signs[ACF_SHAPE_COUNT][ACF_MAX_FACES] = {0};
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    for (int f = 0; f < acf_topology(shape)->face_count; f++) signs[shape][f] = reference_face_sign(shape, f);
  for (int64_t element = 0; element < serial_count(mesh); element++) {
    const AcfShape shape = serial_shape(mesh, element);
    for (Face face = {element, 0}; face.face < acf_topology(shape)->face_count; face.face++) {
      const AcfLink *link = serial_link(mesh, face);
      if (link->element < element) continue;
      const int size = acf_topology(shape)->face_size[face.face];
      const bool reversed = link->orientation >= (size == 2 ? 1 : size);
      if (reversed == (signs[shape][face.face] == signs[serial_shape(mesh, link->element)][link->face]))
        continue;
      return ACF_FAIL(
          error, ACF_BAD_INPUT,
          "%s or %s is inverted: they lie on the same side of the face that joins them; remesh there",
          serial_describe_element(mesh, element).text, serial_describe_element(mesh, link->element).text);
    }
  }
  return ACF_OK;
}

static int face_node_count(const SerialMesh *mesh, Face face) {
  return serial_layout(mesh, face.element)->face_node_counts[face.face];
}

static bool face_is_straight(const SerialMesh *mesh, Face face) {
  const Layout *layout = serial_layout(mesh, face.element);
  Vector nodes[MAX_ELEMENT_NODES];
  const double size = box_diagonal(box_around(nodes, serial_nodes(mesh, face.element, nodes)));
  for (int i = 0; i < face_node_count(mesh, face); i++) {
    const int node = layout->face_nodes[face.face][i];
    if (vector_distance(nodes[node], layout_straight_position(layout, nodes, node)) >
        SNAP_STRAIGHT_TOLERANCE * size)
      return false;
  }
  return true;
}

AcfStatus serial_check_faces(const SerialMesh *mesh, AcfError *error) {
  for (int64_t element = 0; element < serial_count(mesh); element++) {
    if (serial_layout(mesh, element)->type.order == 1) continue;
    for (Face face = {element, 0}; face.face < serial_face_count(mesh, element); face.face++) {
      const Face other = {serial_link(mesh, face)->element, serial_link(mesh, face)->face};
      if (other.element < 0 || face_node_count(mesh, other) == face_node_count(mesh, face) ||
          face_is_straight(mesh, face))
        continue;
      return ACF_FAIL(
          error, ACF_BAD_INPUT,
          "%s is curved, but %s across it has another geometric order, which leaves a gap; mesh at one order",
          serial_describe_face(mesh, face).text, serial_describe_element(mesh, other.element).text);
    }
  }
  return check_sides(mesh, error);
}
