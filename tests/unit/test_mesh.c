// Loading and sharing out meshes, the element map, and point location.
#include "src/mesh/geometry/reference.h"
#include "src/mesh/load/balance.h"
#include "src/mesh/load/migrate.h"
#include "src/mesh/locate.h"
#include "src/mesh/mapping.h"
#include "src/mesh/regions.h"
#include "tests/unit/mesh_checks.h"
#include "tests/unit/mpi_tests.h"

#define ALL_SHAPES "tests/meshes/all-shapes.msh"
#define DISC "tests/meshes/disc.msh"
#define PIPE_HEX "tests/meshes/pipe-hex.msh.xz"
#define PIPE_TET "tests/meshes/pipe-tet.msh.gz"
#define THIN_RING "tests/meshes/thin-ring.msh.gz"
#define BOX "tests/meshes/periodic-box.msh"
#define REGIONS "tests/meshes/regions.msh"
#define REGIONS_V3 "tests/meshes/regions-v3.h5"
#define SECTOR_V2 "tests/meshes/sector-v2.h5"

static const char *const PATHS[] = {ALL_SHAPES, DISC, PIPE_HEX, PIPE_TET, BOX, THIN_RING, REGIONS, NULL};

enum { MAX_ELEMENTS = 1000, MAX_POINTS = 4000 };

static void destroy(Mesh **mesh) {
  mesh_destroy(*mesh);
}

#define LOAD(name, comm, path)                             \
  Mesh *(name) __attribute__((cleanup(destroy))) = NULL;   \
  assert_succeeds(mesh_load(comm, path, &(name), &error)); \
  if (!(name)) abort()

// Fills owners[global number], and checks that each element has one and that the load is even.
static void find_owners(const Mesh *mesh, double imbalance, int *owners) {
  int copies[MAX_ELEMENTS] = {0}, cost = 0, total;
  memset(owners, 0, MAX_ELEMENTS * sizeof *owners);
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
    const AcfElements *elements = &mesh->partition.elements[shape];
    for (int64_t i = 0; i < elements->count; i++) {
      assert_true(i == 0 || elements->numbers[i - 1] < elements->numbers[i]);
      owners[elements->numbers[i]] = world_rank();
      copies[elements->numbers[i]]++;
      cost += element_weight(shape);
    }
  }
  MPI_Allreduce(MPI_IN_PLACE, owners, MAX_ELEMENTS, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
  MPI_Allreduce(MPI_IN_PLACE, copies, MAX_ELEMENTS, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
  MPI_Allreduce(&cost, &total, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
  for (int64_t number = 0; number < mesh->element_count; number++) assert_int_equal(copies[number], 1);
  assert_in_range(cost, 1, imbalance * total / world_size() + element_weight(ACF_HEX));
}

static void assert_same_element(const Mesh *share, const Mesh *whole, AcfShape shape, int64_t i,
                                const int *owners) {
  const AcfElements *own = &share->partition.elements[shape], *all = &whole->partition.elements[shape];
  const int64_t j = own->numbers[i] - all->global_first;
  const int values = acf_node_count(shape, all->geometry_order) * whole->partition.dimensions;
  const int faces = acf_topology(shape)->face_count;
  assert_int_equal(share->tags[shape][i], whole->tags[shape][j]);
  if (!share->lacks_regions) assert_int_equal(own->regions[i], all->regions[j]);
  assert_memory_equal(own->nodes + i * values, all->nodes + j * values, values * sizeof(double));
  if (whole->partition.angles[shape])
    assert_memory_equal(share->partition.angles[shape] + i * faces,
                        whole->partition.angles[shape] + j * faces, faces * sizeof(double));
  for (int face = 0; face < faces; face++) {
    AcfLink expected = all->links[j * faces + face];
    expected.rank = expected.element < 0 ? world_rank() : owners[expected.element];
    assert_memory_equal(&own->links[i * faces + face], &expected, sizeof expected);
  }
}

static void assert_is_share_within(const Mesh *share, const Mesh *whole, double imbalance) {
  int owners[MAX_ELEMENTS];
  find_owners(share, imbalance, owners);
  assert_string_equal(share->fingerprint, whole->fingerprint);
  assert_int_equal(share->periodic_face_count, whole->periodic_face_count);
  assert_memory_equal(share->lower, whole->lower, sizeof whole->lower);
  assert_int_equal(share->partition.boundary_count, whole->partition.boundary_count);
  if (!share->lacks_regions) {
    assert_int_equal(share->region_count, whole->region_count);
    assert_memory_equal(share->regions, whole->regions, whole->region_count * sizeof(MeshRegion));
  }
  assert_int_equal(share->sheet_count, whole->sheet_count);
  assert_memory_equal(share->boundaries, whole->boundaries,
                      whole->partition.boundary_count * sizeof(MeshBoundary));
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    for (int64_t i = 0; i < share->partition.elements[shape].count; i++)
      assert_same_element(share, whole, shape, i, owners);
}

static void assert_is_share(const Mesh *share, const Mesh *whole) {
  assert_is_share_within(share, whole, 1.03);
}

static void deal_out(Mesh *share) {
  int owners[MAX_ELEMENTS];
  EACH_OWN_ELEMENT (share, shape, element, index)
    owners[index] = (int)(share->partition.elements[shape].numbers[element] % world_size());
  assert_succeeds(migrate_elements(share, owners, &error));
}

static void elements_move_whole_to_any_rank(void **state) {
  (void)state;
  for (const char *const *path = (const char *const[]){ALL_SHAPES, BOX, SECTOR_V2, NULL}; *path; path++) {
    LOAD(whole, MPI_COMM_SELF, *path);
    LOAD(share, MPI_COMM_WORLD, *path);
    deal_out(share);
    EACH_OWN_ELEMENT (share, shape, element, index)
      assert_int_equal(share->partition.elements[shape].numbers[element] % world_size(), world_rank());
    assert_is_share_within(share, whole, 2);
  }
}

// At first, one rank holds all the elements that take many stages.
static void each_stage_is_shared_evenly(void **state) {
  (void)state;
  for (int64_t vertices = 1; vertices <= MAX_ELEMENTS; vertices *= MAX_ELEMENTS) {
    LOAD(whole, MPI_COMM_SELF, PIPE_TET);
    LOAD(share, MPI_COMM_WORLD, PIPE_TET);
    int first_owners[MAX_ELEMENTS], fine = 0, all_fine;
    uint8_t stages[MAX_ELEMENTS];
    find_owners(share, 1.03, first_owners);
    memset(stages, world_rank() ? 3 : 16, sizeof stages);
    Imbalance imbalance;
    assert_succeeds(mesh_balance_stages(share, stages, NULL, vertices, &imbalance, &error));
    assert_is_share_within(share, whole, 1.15);
    EACH_OWN_ELEMENT (share, shape, element, index)
      fine += first_owners[share->partition.elements[shape].numbers[element]] == 0;
    MPI_Allreduce(&fine, &all_fine, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    assert_in_range(fine, 1, 1.15 * all_fine / world_size() + 1);
    assert_true(imbalance.after < 1.15 && (world_size() == 1 || imbalance.before > 1.3));
  }
}

static void shares_of_a_file_and_of_its_import_make_up_the_mesh(void **state) {
  (void)state;
  for (const char *const *path = PATHS; *path; path++) {
    const Scratch scratch = scratch_create();
    ACF_SCOPED_POOL(pool);
    ImportedContents kept;
    if (world_rank() == 0)
      assert_succeeds(
          mesh_import(&(MeshSource){.path = *path, .scale = 1}, scratch.file, &pool, &kept, &error));
    LOAD(whole, MPI_COMM_SELF, *path);
    LOAD(scattered, MPI_COMM_WORLD, *path);
    LOAD(imported, MPI_COMM_WORLD, scratch.file);
    assert_null(mesh_fault(whole));
    assert_is_share(scattered, whole);
    assert_is_share(imported, whole);
    scratch_remove(&scratch);
  }
}

static void version_1_of_the_imported_format_is_read(void **state) {
  (void)state;
  LOAD(whole, MPI_COMM_SELF, ALL_SHAPES);
  LOAD(imported, MPI_COMM_WORLD, "tests/meshes/all-shapes-v1.h5");
  assert_is_share(imported, whole);
}

static void a_seam_opens_into_all_its_boundaries(void **state) {
  (void)state;
  LOAD(whole, MPI_COMM_SELF, BOX);
  LOAD(share, MPI_COMM_WORLD, BOX);
  assert_int_equal(whole->partition.boundary_count, 0);
  assert_int_equal(whole->periodic_face_count, 12);
  AcfError error;
  assert_int_equal(mesh_select_boundaries(whole, (const char *[]){"top"}, 1, &error), ACF_OK);
  assert_int_equal(whole->partition.boundary_count, 0);
  assert_int_equal(mesh_select_boundaries(whole, (const char *[]){"Left", "right"}, 2, &error), ACF_OK);
  assert_int_equal(mesh_select_boundaries(share, (const char *[]){"right"}, 1, &error), ACF_OK);
  assert_int_equal(whole->partition.boundary_count, 2);
  assert_int_equal(whole->boundaries[mesh_find_boundary(whole, "RIGHT")].face_count, 4);
  assert_int_equal(whole->periodic_face_count, 8);
  assert_null(mesh_fault(whole));
  assert_is_share(share, whole);
}

static void imports_before_version_3_have_one_nameless_region(void **state) {
  (void)state;
  for (const char *const *path = (const char *const[]){"tests/meshes/all-shapes-v1.h5", SECTOR_V2, NULL};
       *path; path++) {
    LOAD(mesh, MPI_COMM_WORLD, *path);
    assert_true(mesh->lacks_regions);
    assert_int_equal(mesh->region_count, 1);
    assert_string_equal(mesh->regions[0].text, "");
    assert_int_equal(mesh->regions[0].element_count, mesh->element_count);
    assert_int_equal(mesh->region_groups.count, 0);
    AcfError error;
    assert_int_equal(mesh_select_solids(mesh, (const char *[]){"everything"}, 1, &error), ACF_BAD_INPUT);
    assert_non_null(strstr(error.message, "import the mesh again"));
  }
}

static void groups_of_elements_are_found_by_name(void **state) {
  (void)state;
  LOAD(whole, MPI_COMM_SELF, REGIONS);
  LOAD(mesh, MPI_COMM_WORLD, REGIONS_V3);
  assert_false(mesh->lacks_regions);
  assert_is_share(mesh, whole);
  assert_int_equal(mesh->region_count, 3);
  assert_int_equal(mesh->region_groups.count, 4);
  assert_int_equal(mesh_group_size(mesh, "slab"), 8);
  assert_int_equal(mesh_group_size(mesh, "Slab"), 12);
  assert_int_equal(mesh_group_size(mesh, "COVER"), 4);
  assert_int_equal(mesh_group_size(mesh, "skin"), 0);
  EACH_OWN_ELEMENT (mesh, shape, element, index) {
    Vector vertices[ACF_MAX_VERTICES];
    const int square = (int)vector_mean(vertices, mesh_vertices(mesh, shape, element, vertices)).x[0];
    const int region = mesh->partition.elements[shape].regions[element];
    assert_int_equal(mesh_region_is_in(mesh, region, "slab"), square == 1);
    assert_int_equal(mesh_region_is_in(mesh, region, "Slab"), square > 0);
    assert_int_equal(mesh_region_is_in(mesh, region, "COVER"), square == 2);
    assert_false(mesh_region_is_in(mesh, region, ""));
  }
}

static void the_regions_of_neighbours_cross_ranks_and_periodic_faces(void **state) {
  (void)state;
  for (const char *const *path = (const char *const[]){REGIONS, ALL_SHAPES, NULL}; *path; path++) {
    ACF_SCOPED_POOL(pool);
    LOAD(whole, MPI_COMM_SELF, *path);
    LOAD(share, MPI_COMM_WORLD, *path);
    deal_out(share);
    int16_t regions[MAX_ELEMENTS], *across[ACF_SHAPE_COUNT];
    EACH_OWN_ELEMENT (whole, shape, element, number)
      regions[number] = whole->partition.elements[shape].regions[element];
    assert_succeeds(mesh_neighbour_regions(&pool, share, across, &error));
    EACH_OWN_ELEMENT (share, shape, element, index)
      for (int face = 0, faces = acf_topology(shape)->face_count; face < faces; face++) {
        const int64_t neighbour = mesh_links(share, shape, element)[face].element;
        assert_int_equal(across[shape][element * faces + face], neighbour < 0 ? -1 : regions[neighbour]);
      }
  }
}

// Selects in both meshes, and checks the result before and after the elements of the share move.
static void select_in_both(Mesh *whole, Mesh *share, const char *const *solids, int count,
                           const char *asked) {
  for (Mesh **mesh = (Mesh *[]){whole, share, NULL}; *mesh; mesh++) {
    assert_succeeds(mesh_select_solids(*mesh, solids, count, &error));
    assert_succeeds(mesh_select_boundaries(*mesh, &asked, 1, &error));
  }
  assert_null(mesh_fault(whole));
  assert_is_share_within(share, whole, 2);
  deal_out(share);
  assert_is_share_within(share, whole, 2);
}

static void joints_lie_between_materials(void **state) {
  (void)state;
  LOAD(whole, MPI_COMM_SELF, REGIONS);
  LOAD(share, MPI_COMM_WORLD, REGIONS_V3);
  const char *const solids[] = {"slab", "cover"};
  const char *const names[] = {"wall",       "slab",        "cover",     "slab|fluid",
                               "slab|cover", "cover|fluid", "cover|slab"};
  select_in_both(whole, share, solids, 2, "slab");
  assert_int_equal(share->partition.boundary_count, 7);
  for (int b = 0; b < 7; b++) {
    assert_string_equal(share->boundaries[b].name, names[b]);
    assert_int_equal(share->boundaries[b].is_joint, b > 0);
    assert_int_equal(share->boundaries[b].face_count, b > 0 ? 2 : 12);
  }
  assert_int_equal(share->boundaries[0].solid_count, 8);
  assert_int_equal(share->boundaries[2].material, MESH_FLUID);
  assert_int_equal(share->boundaries[2].across, 1);
  assert_int_equal(share->sheet_count, 0);

  // As thin walls, the sheet leaves only the periodic joint.
  select_in_both(whole, share, solids, 2, "skin");
  assert_int_equal(share->partition.boundary_count, 4);
  assert_int_equal(share->boundaries[mesh_find_boundary(share, "skin")].solid_count, 6);
  assert_int_equal(mesh_find_boundary(share, "slab"), -1);

  // Half of the sheet lies within this solid.
  select_in_both(whole, share, (const char *[]){"Slab"}, 1, "wall");
  assert_int_equal(share->boundaries[mesh_find_boundary(share, "Slab")].face_count, 4);
  assert_int_equal(share->sheet_count, 1);
  assert_int_equal(share->sheets[0].face_count, 4);

  select_in_both(whole, share, NULL, 0, "wall");
  assert_int_equal(share->partition.boundary_count, 1);
  assert_int_equal(share->sheets[0].face_count, 8);
}

static void solids_may_not_overlap_or_take_the_name_of_a_boundary(void **state) {
  (void)state;
  LOAD(mesh, MPI_COMM_WORLD, REGIONS);
  AcfError error;
  assert_int_equal(mesh_select_solids(mesh, (const char *[]){"cover", "Slab"}, 2, &error), ACF_BAD_INPUT);
  assert_non_null(strstr(error.message, "both the regions \"cover\" and \"Slab\""));
  assert_int_equal(mesh_select_solids(mesh, (const char *[]){"skin"}, 1, &error), ACF_BAD_INPUT);
  assert_non_null(strstr(error.message, "has no region \"skin\""));
  assert_int_equal(mesh_select_solids(mesh, (const char *[]){"Wall"}, 1, &error), ACF_OK);
  assert_int_equal(mesh_select_boundaries(mesh, NULL, 0, &error), ACF_BAD_INPUT);
  assert_non_null(strstr(error.message, "which another boundary has"));
}

// The integral of x . n over a face, by rules that are exact for straight faces.
static double face_moment(const Mesh *mesh, AcfShape shape, int64_t element, int face) {
  const double g = 1 / sqrt(3), points[4][2] = {{-g, -g}, {g, -g}, {-g, g}, {g, g}},
               centroid[2] = {-1 / 3., -1 / 3.};
  const int size = acf_topology(shape)->face_size[face];
  double moment = 0;
  for (int p = 0; p < (size == 3 ? 1 : size); p++) {
    MappedFacePoint at;
    mesh_map_face_point(mesh, shape, element, face, size == 3 ? centroid : points[p], &at);
    moment +=
        (size == 3 ? 2 : 1) * at.area * vector_dot(vector_from(at.position, 3), vector_from(at.normal, 3));
  }
  return moment;
}

static double volume(const Mesh *mesh) {
  double sum = 0;
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    for (int64_t element = 0; element < mesh->partition.elements[shape].count; element++)
      for (int face = 0; face < acf_topology(shape)->face_count; face++)
        sum += face_moment(mesh, shape, element, face);
  return sum / mesh->partition.dimensions;
}

static void normals_and_areas_obey_the_divergence_theorem(void **state) {
  (void)state;
  LOAD(stack, MPI_COMM_SELF, ALL_SHAPES);
  LOAD(disc, MPI_COMM_SELF, DISC);
  assert_true(fabs(volume(stack) - 3) < 1e-12);
  assert_true(fabs(volume(disc) - M_PI) < 3e-4);
}

// Locates the points in the whole mesh and in its shares, and returns how many were found.
static int locate_both_ways(const char *path, const double *points, int count, double tolerance) {
  static int owners[MAX_POINTS], found[MAX_POINTS];
  static AcfLocation locations[MAX_POINTS], expected[MAX_POINTS];
  LOAD(whole, MPI_COMM_SELF, path);
  LOAD(share, MPI_COMM_WORLD, path);
  assert_succeeds(mesh_locate(whole, points, count, found, expected, &error));
  assert_succeeds(mesh_locate(share, points, count, owners, locations, &error));
  const int dimensions = whole->partition.dimensions;
  int inside = 0;
  for (int p = 0; p < count; p++) {
    assert_int_equal(owners[p] >= 0, found[p] >= 0);
    inside += owners[p] >= 0;
    if (owners[p] != world_rank()) continue;
    const AcfLocation at = locations[p];
    assert_int_equal(share->partition.elements[at.shape].numbers[at.element],
                     whole->partition.elements[expected[p].shape].numbers[expected[p].element]);
    MappedPoint mapped;
    mesh_map_point(share, at.shape, at.element, at.reference, &mapped);
    assert_true(vector_distance(vector_from(mapped.position, 3),
                                vector_from(points + p * dimensions, dimensions)) < 1e-11);
    for (int face = 0; face < acf_topology(at.shape)->face_count; face++)
      assert_true(reference_face_distance(at.shape, face, vector_from(at.reference, 3)) < tolerance);
  }
  return inside;
}

static void nodes_and_inner_points_have_one_element_on_any_partition(void **state) {
  (void)state;
  static double points[3 * MAX_POINTS];
  for (const char *const *path = PATHS; *path; path++) {
    LOAD(mesh, MPI_COMM_SELF, *path);
    int count = 0;
    for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
      const AcfTopology *topology = acf_topology(shape);
      for (int64_t element = 0; element < mesh->partition.elements[shape].count; element++) {
        for (int i = 0; i < 2 * topology->vertex_count && count < MAX_POINTS; i++) {
          const Vector vertex = vector_from(topology->vertices[i / 2], 3);
          const Vector at =
              vector_step(vertex, i % 2 * 0.13, vector_difference(reference_centre(shape), vertex));
          MappedPoint mapped;
          mesh_map_point(mesh, shape, element, at.x, &mapped);
          memcpy(points + count++ * topology->dimensions, mapped.position,
                 topology->dimensions * sizeof *points);
        }
      }
    }
    assert_int_equal(locate_both_ways(*path, points, count, 1e-8), count);
  }
}

static void the_true_wall_is_inside_and_points_beyond_it_are_not(void **state) {
  (void)state;
  enum { COUNT = 500 };
  const char *const paths[] = {DISC, PIPE_HEX, PIPE_TET};
  for (int m = 0; m < 3; m++) {
    for (int beyond = 0; beyond < 2; beyond++) {
      double points[3 * COUNT], *next = points;
      for (int p = 0; p < COUNT; p++) {
        *next++ = (1 + 0.03 * beyond) * cos(p);
        *next++ = (1 + 0.03 * beyond) * sin(p);
        if (m > 0) *next++ = 2.0 * p / (COUNT - 1);
      }
      assert_int_equal(locate_both_ways(paths[m], points, COUNT, 0.021), beyond ? 0 : COUNT);
    }
  }
}

static void the_true_wall_is_found_beside_very_thin_elements(void **state) {
  (void)state;
  enum { COUNT = 200 };
  LOAD(mesh, MPI_COMM_SELF, THIN_RING);
  double points[COUNT][2];
  int owners[COUNT];
  AcfLocation at[COUNT];
  for (int p = 0; p < COUNT; p++) memcpy(points[p], (double[]){cos(p), sin(p)}, sizeof points[p]);
  assert_succeeds(mesh_locate(mesh, points[0], COUNT, owners, at, &error));
  for (int p = 0; p < COUNT; p++) {
    assert_int_equal(owners[p], 0);
    MappedPoint mapped;
    mesh_map_point(mesh, at[p].shape, at[p].element, at[p].reference, &mapped);
    // Cubic sides of 30 degrees miss the circle by less than this, which is still several elements.
    assert_true(vector_distance(vector_from(mapped.position, 2), vector_from(points[p], 2)) < 5e-5);
  }
}

static void a_flat_wall_admits_only_rounding(void **state) {
  (void)state;
  assert_int_equal(locate_both_ways(ALL_SHAPES, (double[]){1.000001, 0.3, 1.5}, 1, 1e-4), 1);
  assert_int_equal(locate_both_ways(ALL_SHAPES, (double[]){1.001, 0.3, 1.5, NAN, 0, 0}, 2, 0), 0);
}

MPI_TEST_MAIN(cmocka_unit_test(shares_of_a_file_and_of_its_import_make_up_the_mesh),
              cmocka_unit_test(elements_move_whole_to_any_rank),
              cmocka_unit_test(each_stage_is_shared_evenly),
              cmocka_unit_test(version_1_of_the_imported_format_is_read),
              cmocka_unit_test(a_seam_opens_into_all_its_boundaries),
              cmocka_unit_test(imports_before_version_3_have_one_nameless_region),
              cmocka_unit_test(groups_of_elements_are_found_by_name),
              cmocka_unit_test(the_regions_of_neighbours_cross_ranks_and_periodic_faces),
              cmocka_unit_test(joints_lie_between_materials),
              cmocka_unit_test(solids_may_not_overlap_or_take_the_name_of_a_boundary),
              cmocka_unit_test(normals_and_areas_obey_the_divergence_theorem),
              cmocka_unit_test(nodes_and_inner_points_have_one_element_on_any_partition),
              cmocka_unit_test(the_true_wall_is_inside_and_points_beyond_it_are_not),
              cmocka_unit_test(the_true_wall_is_found_beside_very_thin_elements),
              cmocka_unit_test(a_flat_wall_admits_only_rounding))
