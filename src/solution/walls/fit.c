// The magnitude has a kink wherever the shear passes through zero, which a polynomial would turn into a false
// oscillation. So the fit is of the swing, magnitude^2 - |shear|^2, which is zero in a steady flow.
#include "src/solution/walls/fit.h"

#include <string.h>

#include "src/base/ranks.h"

enum { SWING = 3, LAW, COLUMNS = LAW + LAW_WIDTH, MOST_MODES = (ACF_MAX_ORDER + 1) * (ACF_MAX_ORDER + 1) };

typedef struct FaceFit {
  double (*coefficients)[COLUMNS];  // [mode]
  double least_swing;               // So that a face which oscillates all over does so at its edges too
} FaceFit;

// Products of Legendre polynomials, the lowest degrees first. Returns their number.
static int face_modes(const ShearFace *face, int order, const double place[2], double modes[MOST_MODES]) {
  const int vertices = acf_topology(face->shape)->face_size[face->face];
  double along[2][ACF_MAX_ORDER + 1] = {{1, place[0]}, {1, place[1]}};
  for (int d = 0; d < 2; d++)
    for (int n = 2; n <= order; n++)
      along[d][n] = ((2 * n - 1) * place[d] * along[d][n - 1] - (n - 1) * along[d][n - 2]) / n;
  int count = 0;
  for (int degree = 0; degree <= (vertices == 4 ? 2 * order : order); degree++)
    for (int j = 0; j <= (vertices == 2 ? 0 : degree); j++)
      if (j <= order && degree - j <= order) modes[count++] = along[0][degree - j] * along[1][j];
  return count;
}

static double dot(const double *a, const double *b, size_t count) {
  double sum = 0;
  for (size_t i = 0; i < count; i++) sum += a[i] * b[i];
  return sum;
}

// Modified Gram-Schmidt on columns[column][point], of which the first `modes` become orthonormal.
// factor[mode][column] gets what each took from the later ones. A mode that the points cannot tell from lower
// ones keeps a row of zeros.
static void orthogonalise(double *columns, size_t points, size_t modes, size_t width, double *factor) {
  const double least = 1e-10 * sqrt(dot(columns, columns, points));
  for (size_t m = 0; m < modes; m++) {
    double *own = columns + m * points;
    const double length = sqrt(dot(own, own, points));
    if (!(length > least)) continue;
    factor[m * width + m] = length;
    for (size_t n = 0; n < points; n++) own[n] /= length;
    for (size_t k = m + 1; k < width; k++) {
      double *later = columns + k * points;
      const double part = factor[m * width + k] = dot(own, later, points);
      for (size_t n = 0; n < points; n++) later[n] -= part * own[n];
    }
  }
}

static AcfStatus fit_face(AcfPool *pool, const ShearFace *face, int order, int law_width, FaceFit *fit,
                          AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  double row[MOST_MODES + COLUMNS], *columns, *factor;
  const size_t points = face->count, modes = face_modes(face, order, face->points->place, row),
               width = modes + LAW + law_width;
  ACF_NEW(&scratch, columns, width * points, error);
  ACF_NEW(&scratch, factor, modes * width, error);
  ACF_NEW(pool, fit->coefficients, modes, error);
  fit->least_swing = INFINITY;
  for (size_t n = 0; n < points; n++) {
    const ShearPoint *point = &face->points[n];
    face_modes(face, order, point->place, row);
    memcpy(row + modes, &point->shear, sizeof point->shear);
    memcpy(row + modes + LAW, point->law, sizeof point->law);
    row[modes + SWING] = fdim(point->magnitude * point->magnitude, vector_dot(point->shear, point->shear));
    fit->least_swing = fmin(fit->least_swing, row[modes + SWING] / 4);
    for (size_t k = 0; k < width; k++) columns[k * points + n] = sqrt(point->area) * row[k];
  }
  orthogonalise(columns, points, modes, width, factor);
  for (size_t m = modes; m-- > 0;)
    for (size_t c = 0; modes + c < width && factor[m * width + m] > 0; c++) {
      double rest = factor[m * width + modes + c];
      for (size_t k = m + 1; k < modes; k++) rest -= factor[m * width + k] * fit->coefficients[k][c];
      fit->coefficients[m][c] = rest / factor[m * width + m];
    }
  return ACF_OK;
}

AcfStatus shear_fit_create(MPI_Comm comm, AcfPool *pool, const ShearTable *table, int order, ShearFit *fit,
                           AcfError *error) {
  *fit = (ShearFit){.exists = true, .table = *table, .order = order};
  RANKS_NEW(comm, pool, fit->faces, table->face_count, error);
  AcfStatus status = ACF_OK;
  for (int64_t i = 0; i < table->face_count && status == ACF_OK; i++)
    status = fit_face(pool, &table->faces[i], order, table->law_width, &fit->faces[i], error);
  return acf_agree(comm, status, error);
}

AcfStatus shear_fit_read(AcfPool *pool, const Hdf5File *file, const char *group, const Mesh *mesh, int order,
                         ShearFit *fit, AcfError *error) {
  *fit = (ShearFit){0};
  if (!hdf5_exists(file, group, NULL)) return ACF_OK;
  ShearTable table;
  ACF_TRY(shear_table_read(pool, file, group, mesh, &table, error));
  return shear_fit_create(file->comm, pool, &table, order, fit, error);
}

WallStress shear_fit_at(const ShearFit *fit, int64_t face, const double place[2], Vector normal) {
  const FaceFit *own = &fit->faces[face];
  double modes[MOST_MODES], values[LAW] = {0};
  const int count = face_modes(&fit->table.faces[face], fit->order, place, modes);
  for (int m = 0; m < count; m++)
    for (int c = 0; c < LAW; c++) values[c] += modes[m] * own->coefficients[m][c];
  const Vector fitted = vector_from(values, 3);
  const Vector shear = vector_step(fitted, -vector_dot(fitted, normal), normal);
  return (WallStress){shear, sqrt(vector_dot(shear, shear) + fmax(values[SWING], own->least_swing))};
}

double shear_fit_law(const ShearFit *fit, int64_t face, const double place[2], int column) {
  double modes[MOST_MODES], value = 0;
  const int count = face_modes(&fit->table.faces[face], fit->order, place, modes);
  for (int m = 0; m < count; m++) value += modes[m] * fit->faces[face].coefficients[m][LAW + column];
  return value;
}
