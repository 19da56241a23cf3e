// Rank 0 reads a mesh of Gmsh or PyFR, partitions it, and sends each rank its elements a batch at a time. Of
// an imported mesh each rank reads its own.
#include <malloc.h>
#include <sys/param.h>

#include "src/base/ranks.h"
#include "src/hdf5/pyfr.h"
#include "src/mesh/load/imported.h"
#include "src/mesh/load/load.h"
#include "src/mesh/load/partition.h"

enum { BATCH = 256 };

typedef struct {
  SerialMesh serial;
  int32_t *owners;  // [element]
  int32_t *sorted;  // The elements by owner, then by number
  int64_t *counts;  // [rank][shape]
} Division;

// Where some consecutive elements of one shape go.
typedef struct {
  int64_t *numbers, *tags;
  double *nodes;
  AcfLink *links;
  double *angles;  // NULL without an axis
} Batch;

static AcfStatus divide(const Mesh *mesh, int size, Division *division, AcfError *error) {
  SerialMesh *serial = &division->serial;
  ACF_TRY(serial_load(mesh->path, serial, error));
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

static void fill(const Division *division, AcfShape shape, const int32_t *elements, int count, Batch batch) {
  const SerialMesh *serial = &division->serial;
  const int node_values = outline_node_values(&serial->outline, shape),
            face_count = acf_topology(shape)->face_count;
  for (ptrdiff_t i = 0; i < count; i++) {
    batch.numbers[i] = elements[i];
    batch.tags[i] = serial->elements[elements[i]].tag;
    serial_lattice(serial, elements[i], batch.nodes + i * node_values);
    for (int face = 0; face < face_count; face++) {
      AcfLink link = *serial_link(serial, (Face){elements[i], face});
      link.rank = division->owners[link.element < 0 ? elements[i] : link.element];
      batch.links[i * face_count + face] = link;
      if (batch.angles)
        batch.angles[i * face_count + face] = *serial_angle(serial, (Face){elements[i], face});
    }
  }
}

static Batch batch_in_mesh(const Mesh *mesh, const MeshOutline *outline, AcfShape shape, int64_t first) {
  const AcfElements *elements = &mesh->partition.elements[shape];
  const int64_t faces = first * acf_topology(shape)->face_count;
  double *angles = mesh->partition.angles[shape];
  return (Batch){elements->numbers + first, mesh->tags[shape] + first,
                 elements->nodes + first * outline_node_values(outline, shape), elements->links + faces,
                 angles ? angles + faces : NULL};
}

// Sends the batch to a rank, or receives it from rank 0.
static void transfer(MPI_Comm comm, int rank, const MeshOutline *outline, AcfShape shape, int count,
                     Batch batch) {
  void *arrays[] = {batch.numbers, batch.tags, batch.nodes, batch.links, batch.angles};
  const size_t sizes[] = {sizeof *batch.numbers, sizeof *batch.tags,
                          sizeof *batch.nodes * outline_node_values(outline, shape),
                          sizeof *batch.links * acf_topology(shape)->face_count,
                          sizeof *batch.angles * acf_topology(shape)->face_count};
  for (int i = 0; i < (batch.angles ? 5 : 4); i++) {
    if (rank == 0)
      MPI_Recv(arrays[i], count * (int)sizes[i], MPI_BYTE, 0, i, comm, MPI_STATUS_IGNORE);
    else
      MPI_Send(arrays[i], count * (int)sizes[i], MPI_BYTE, rank, i, comm);
  }
}

static void send_shares(Mesh *mesh, int size, const Division *division, Batch buffer) {
  const MeshOutline *outline = &division->serial.outline;
  const int32_t *next = division->sorted;
  for (int rank = 0; rank < size; rank++) {
    for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
      const int64_t total = division->counts[rank * ACF_SHAPE_COUNT + shape];
      for (int64_t first = 0; first < total; first += BATCH) {
        const int count = (int)MIN(total - first, BATCH);
        fill(division, shape, next + first, count,
             rank == 0 ? batch_in_mesh(mesh, outline, shape, first) : buffer);
        if (rank > 0) transfer(mesh->partition.comm, rank, outline, shape, count, buffer);
      }
      next += total;
    }
  }
}

static void receive_share(Mesh *mesh, const MeshOutline *outline) {
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
    const int64_t total = mesh->partition.elements[shape].count;
    for (int64_t first = 0; first < total; first += BATCH)
      transfer(mesh->partition.comm, 0, outline, shape, (int)MIN(total - first, BATCH),
               batch_in_mesh(mesh, outline, shape, first));
  }
}

static AcfStatus allocate(Mesh *mesh, SerialMesh *serial, const int64_t *counts, Batch *buffer,
                          AcfError *error) {
  ACF_NEW(&serial->pool, buffer->numbers, BATCH, error);
  ACF_NEW(&serial->pool, buffer->tags, BATCH, error);
  ACF_NEW(&serial->pool, buffer->nodes, 3 * BATCH * MAX_ELEMENT_NODES, error);
  ACF_NEW(&serial->pool, buffer->links, BATCH * ACF_MAX_FACES, error);
  if (acf_axis_exists(&serial->outline.axis))
    ACF_NEW(&serial->pool, buffer->angles, BATCH * ACF_MAX_FACES, error);
  if (!serial->names) ACF_NEW(&serial->pool, serial->names, serial->outline.name_count, error);
  return mesh_allocate(mesh, &serial->outline, counts, error);
}

// On the other ranks `division` holds only the outline and the names.
static AcfStatus scatter(Mesh *mesh, Division *division, AcfError *error) {
  MPI_Comm comm = mesh->partition.comm;
  SerialMesh *serial = &division->serial;
  const int rank = rank_in(comm), size = rank_count(comm);
  ACF_TRY(ranks_agree(comm, rank == 0 ? divide(mesh, size, division, error) : ACF_OK, error));
  int64_t counts[ACF_SHAPE_COUNT];
  MPI_Bcast(&serial->outline, sizeof serial->outline, MPI_BYTE, 0, comm);
  MPI_Scatter(division->counts, ACF_SHAPE_COUNT, MPI_INT64_T, counts, ACF_SHAPE_COUNT, MPI_INT64_T, 0, comm);
  Batch buffer = {0};
  ACF_TRY(ranks_agree(comm, allocate(mesh, serial, counts, &buffer, error), error));
  MPI_Bcast(serial->names, serial->outline.name_count * (int)sizeof *serial->names, MPI_BYTE, 0, comm);
  if (rank == 0)
    send_shares(mesh, size, division, buffer);
  else
    receive_share(mesh, &serial->outline);
  return mesh_finish(mesh, &serial->outline, serial->names, error);
}

static AcfStatus read_whole(Mesh *mesh, AcfError *error) {
  Division division = {0};
  const AcfStatus status = scatter(mesh, &division, error);
  serial_release(&division.serial);
#ifdef __GLIBC__
  malloc_trim(0);  // Or the holes would count towards the peak of the whole run
#endif
  return status;
}

static AcfStatus create(MPI_Comm comm, const char *path, Mesh **mesh, AcfError *error) {
  *mesh = calloc(1, sizeof **mesh);
  if (*mesh) {
    (*mesh)->partition.comm = comm;
    (*mesh)->path = acf_pool_format(&(*mesh)->pool, "%s", path);
  }
  return *mesh && (*mesh)->path ? ACF_OK : ACF_FAIL(error, ACF_FAILED, "out of memory");
}

AcfStatus mesh_load(MPI_Comm comm, const char *path, Mesh **mesh, AcfError *error) {
  int imported = is_first_rank(comm) && hdf5_has_signature(path) && !hdf5_is_pyfr(path);
  MPI_Bcast(&imported, 1, MPI_INT, 0, comm);
  AcfStatus status = ranks_agree(comm, create(comm, path, mesh, error), error);
  if (status == ACF_OK) status = imported ? imported_read(*mesh, error) : read_whole(*mesh, error);
  if (status == ACF_OK) return ACF_OK;
  mesh_destroy(*mesh);
  *mesh = NULL;
  return status;
}
