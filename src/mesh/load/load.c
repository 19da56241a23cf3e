// Rank 0 reads a mesh of Gmsh or PyFR, partitions it, and sends each rank its elements a batch at a time. Of
// an imported mesh each rank reads its own.
#include <malloc.h>
#include <sys/param.h>

#include "src/base/ranks.h"
#include "src/mesh/load/formats.h"
#include "src/mesh/load/imported.h"
#include "src/mesh/load/load.h"
#include "src/mesh/load/migrate.h"
#include "src/mesh/load/partition.h"

enum { BATCH = 256 };

typedef struct {
  SerialMesh serial;
  int32_t *owners;  // [element]
  int32_t *sorted;  // The elements by owner, then by number
  int64_t *counts;  // [rank][shape]
} Division;

static AcfStatus divide(const Mesh *mesh, int size, Division *division, AcfError *error) {
  SerialMesh *serial = &division->serial;
  ACF_TRY(serial_load(&(MeshSource){.path = mesh->path, .scale = 1}, serial, error));
  ACF_TRY(mesh_check_ranks(mesh, &serial->outline, error));
  int64_t *next;
  ACF_NEW(&serial->pool, division->owners, serial_count(serial), error);
  ACF_NEW(&serial->pool, division->sorted, serial_count(serial), error);
  ACF_NEW(&serial->pool, division->counts, (size_t)size * ACF_SHAPE_COUNT, error);
  ACF_NEW(&serial->pool, next, size + 1, error);
  ACF_TRY(partition_elements(serial, size, division->owners, error));
  for (int32_t element = 0; element < serial_count(serial); element++) {
    division->counts[division->owners[element] * ACF_SHAPE_COUNT + serial_shape(serial, element)]++;
    next[division->owners[element] + 1]++;
  }
  for (int rank = 0; rank < size; rank++) next[rank + 1] += next[rank];
  for (int32_t element = 0; element < serial_count(serial); element++)
    division->sorted[next[division->owners[element]]++] = element;
  return ACF_OK;
}

// Puts elements of one shape at the start of the mesh's arrays.
static void fill(Mesh *mesh, const Division *division, AcfShape shape, const int32_t *numbers,
                 int64_t count) {
  const SerialMesh *serial = &division->serial;
  const AcfElements *elements = &mesh->partition.elements[shape];
  double *angles = mesh->partition.angles[shape];
  const int node_values = outline_node_values(&serial->outline, shape),
            face_count = acf_topology(shape)->face_count;
  for (int64_t i = 0; i < count; i++) {
    elements->numbers[i] = numbers[i];
    mesh->tags[shape][i] = serial->elements[numbers[i]].tag;
    elements->regions[i] = serial->element_regions[numbers[i]];
    serial_lattice(serial, numbers[i], elements->nodes + i * node_values);
    for (Face face = {numbers[i], 0}; face.face < face_count; face.face++) {
      AcfLink link = *serial_link(serial, face);
      link.rank = division->owners[link.element < 0 ? face.element : link.element];
      elements->links[i * face_count + face.face] = link;
      if (angles) *angles++ = *serial_angle(serial, face);
    }
  }
}

// Sends a batch from the mesh's arrays to a rank, or receives it there from rank 0.
static void transfer(Mesh *mesh, int rank, AcfShape shape, int64_t first, int count) {
  const ElementArrays all = mesh_arrays(mesh, shape);
  for (int i = 0; i < all.count; i++) {
    char *batch = (char *)all.arrays[i] + first * all.sizes[i];
    if (rank == 0)
      MPI_Recv(batch, count * (int)all.sizes[i], MPI_BYTE, 0, i, mesh->partition.comm, MPI_STATUS_IGNORE);
    else
      MPI_Send(batch, count * (int)all.sizes[i], MPI_BYTE, rank, i, mesh->partition.comm);
  }
}

// The batches pass through the arrays of rank 0, which then takes its own share.
static AcfStatus send_shares(Mesh *mesh, int size, const Division *division, AcfError *error) {
  const int32_t *next = division->sorted;
  for (int rank = 0; rank < size; rank++)
    for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
      const int64_t total = division->counts[rank * ACF_SHAPE_COUNT + shape];
      for (int64_t first = 0; rank > 0 && first < total; first += BATCH) {
        const int count = (int)MIN(total - first, BATCH);
        fill(mesh, division, shape, next + first, count);
        transfer(mesh, rank, shape, 0, count);
      }
      next += total;
    }
  ACF_TRY(mesh_renew_share(mesh, division->counts, error));
  next = division->sorted;
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; next += division->counts[shape++])
    fill(mesh, division, shape, next, division->counts[shape]);
  return ACF_OK;
}

// On the other ranks `division` holds only the outline.
static AcfStatus scatter(Mesh *mesh, Division *division, AcfError *error) {
  MPI_Comm comm = mesh->partition.comm;
  SerialMesh *serial = &division->serial;
  const int rank = rank_in(comm), size = rank_count(comm);
  ACF_TRY(ranks_agree(comm, rank == 0 ? divide(mesh, size, division, error) : ACF_OK, error));
  int64_t counts[ACF_SHAPE_COUNT];
  MPI_Bcast(&serial->outline, sizeof serial->outline, MPI_BYTE, 0, comm);
  MPI_Scatter(division->counts, ACF_SHAPE_COUNT, MPI_INT64_T, counts, ACF_SHAPE_COUNT, MPI_INT64_T, 0, comm);
  for (AcfShape shape = 0; rank == 0 && shape < ACF_SHAPE_COUNT; shape++) counts[shape] = BATCH;
  ACF_TRY(ranks_agree(comm, mesh_allocate(mesh, &serial->outline, counts, error), error));
  MeshName *names;
  RANKS_NEW(comm, &serial->pool, names, serial->outline.name_count, error);
  MeshRegion *regions;
  RANKS_NEW(comm, &serial->pool, regions, serial->outline.region_count, error);
  if (rank == 0) names = serial->names, regions = serial->regions.items;
  MPI_Bcast(regions, serial->outline.region_count * (int)sizeof *regions, MPI_BYTE, 0, comm);
  MPI_Bcast(names, serial->outline.name_count * (int)sizeof *names, MPI_BYTE, 0, comm);
  for (AcfShape shape = 0; rank > 0 && shape < ACF_SHAPE_COUNT; shape++)
    for (int64_t first = 0; first < counts[shape]; first += BATCH)
      transfer(mesh, 0, shape, first, (int)MIN(counts[shape] - first, BATCH));
  ACF_TRY(ON_FIRST_RANK(comm, send_shares(mesh, size, division, error), error));
  return mesh_finish(mesh, names, regions, error);
}

static AcfStatus read_mesh(Mesh *mesh, const char *path, AcfError *error) {
  MPI_Comm comm = mesh->partition.comm;
  mesh->path = acf_pool_format(&mesh->pool, "%s", path);
  ACF_TRY(ranks_agree(comm, had_room(mesh->path, error), error));
  int format = is_first_rank(comm) ? (int)mesh_format(path) : 0;
  MPI_Bcast(&format, 1, MPI_INT, 0, comm);
  if (format == MESH_FOREIGN) return ON_FIRST_RANK(comm, mesh_refuse_foreign(path, error), error);
  if (format == MESH_IMPORTED) return imported_read(mesh, error);
  Division division = {0};
  const AcfStatus status = scatter(mesh, &division, error);
  serial_release(&division.serial);
#ifdef __GLIBC__
  malloc_trim(0);  // Or the holes would count towards the peak of the whole run
#endif
  return status;
}

AcfStatus mesh_load(MPI_Comm comm, const char *path, Mesh **mesh, AcfError *error) {
  *mesh = calloc(1, sizeof **mesh);
  if (*mesh) (*mesh)->partition.comm = comm;
  AcfStatus status = ranks_agree(comm, had_room(*mesh, error), error);
  if (status == ACF_OK) status = read_mesh(*mesh, path, error);
  if (status == ACF_OK) return ACF_OK;
  mesh_destroy(*mesh);
  *mesh = NULL;
  return status;
}
