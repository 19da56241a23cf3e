#include "src/solution/walls/sums.h"

#include <string.h>

#include "src/base/files.h"

AcfStatus shear_sums_create(MPI_Comm comm, AcfPool *pool, const ShearTable *sample, ShearSums *sums,
                            AcfError *error) {
  return shear_table_scaled(comm, pool, sample, 0, &sums->table, error);
}

void shear_sums_clear(ShearSums *sums, double start) {
  sums->start = start;
  for (int64_t i = 0; i < sums->table.point_count; i++) {
    sums->table.points[i].shear = (Vector){0};
    sums->table.points[i].magnitude = 0;
    for (int k = 0; k < sums->table.law_width; k++) sums->table.points[i].law[k] = 0;
  }
}

void shear_sums_add(const ShearSums *sums, double weight, const ShearTable *sample) {
  for (int64_t i = 0; i < sums->table.point_count; i++) {
    ShearPoint *sum = &sums->table.points[i];
    sum->shear = vector_step(sum->shear, weight, sample->points[i].shear);
    sum->magnitude += weight * sample->points[i].magnitude;
    for (int k = 0; k < sample->law_width; k++) sum->law[k] += weight * sample->points[i].law[k];
  }
}

AcfStatus shear_sums_write_means(const ShearSums *sums, const Hdf5File *file, double end, AcfError *error) {
  if (end <= sums->start) return ACF_OK;
  ACF_SCOPED_POOL(pool);
  ShearTable means;
  ACF_TRY(shear_table_scaled(file->comm, &pool, &sums->table, 1 / (end - sums->start), &means, error));
  ACF_TRY(shear_table_write(file, SHEAR_GROUP, &means, error));
  return hdf5_write_attribute(file, SHEAR_GROUP, "range", H5T_NATIVE_DOUBLE, 2, (double[]){sums->start, end},
                              error);
}

AcfStatus shear_sums_save(const ShearSums *sums, const Hdf5File *file, const char *group, AcfError *error) {
  const Path own = path_of("%s" SHEAR_GROUP, group);
  ACF_TRY(shear_table_write(file, own.text, &sums->table, error));
  return hdf5_write_attribute(file, own.text, "start", H5T_NATIVE_DOUBLE, 1, &sums->start, error);
}

static bool have_same_points(const ShearFace *a, const ShearFace *b) {
  bool same = a->count == b->count;
  for (int n = 0; same && n < a->count; n++)
    for (int d = 0; d < 2; d++) same &= fabs(a->points[n].place[d] - b->points[n].place[d]) < 1e-13;
  return same;
}

static bool resume_face(const ShearFace *face, const ShearFit *stored) {
  const int64_t index = shear_table_find(&stored->table, face->key);
  if (index < 0) return false;
  const ShearFace *old = &stored->table.faces[index];
  const bool same = have_same_points(face, old);
  for (int n = 0; n < face->count; n++) {
    const WallStress sum = same ? (WallStress){old->points[n].shear, old->points[n].magnitude}
                                : shear_fit_at(stored, index, face->points[n].place, (Vector){0});
    face->points[n].shear = sum.shear;
    face->points[n].magnitude = sum.magnitude;
    for (int k = 0; k < stored->table.law_width; k++)
      face->points[n].law[k] =
          same ? old->points[n].law[k] : shear_fit_law(stored, index, face->points[n].place, k);
  }
  return true;
}

AcfStatus shear_sums_resume(ShearSums *sums, const Hdf5File *file, const char *group, const Mesh *mesh,
                            int order, bool *found, AcfError *error) {
  ACF_SCOPED_POOL(pool);
  const Path own = path_of("%s" SHEAR_GROUP, group);
  ShearFit stored;
  ACF_TRY(shear_fit_read(&pool, file, own.text, mesh, order, &stored, error));
  *found = stored.table.law_width == sums->table.law_width &&
           (!stored.table.law_width || !strcmp(stored.table.scalars, sums->table.scalars));
  for (int64_t i = 0; *found && i < sums->table.face_count; i++)
    *found = resume_face(&sums->table.faces[i], &stored);
  MPI_Allreduce(MPI_IN_PLACE, found, 1, MPI_C_BOOL, MPI_LAND, file->comm);
  return *found ? hdf5_read_attribute(file, own.text, "start", H5T_NATIVE_DOUBLE, 1, &sums->start, error)
                : ACF_OK;
}
