#include "runtime/elements/rotation.h"

#include <math.h>

double acf_link_angle(const AcfPartition *partition, const AcfLink *link) {
  for (AcfShape shape = 0; acf_axis_exists(&partition->axis) && shape < ACF_SHAPE_COUNT; shape++) {
    const AcfElements *elements = &partition->elements[shape];
    const size_t index = ((uintptr_t)link - (uintptr_t)elements->links) / sizeof *link;
    if (index < (size_t)elements->count * acf_topology(shape)->face_count)
      return partition->angles[shape][index];
  }
  return 0;
}

void acf_rotation_matrix(const AcfAxis *axis, double angle, double matrix[3][3]) {
  const double *a = axis->direction, cosine = cos(angle), sine = sin(angle);
  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3; j++) matrix[i][j] = (1 - cosine) * a[i] * a[j];
    matrix[i][i] += cosine;
    matrix[i][(i + 1) % 3] -= sine * a[(i + 2) % 3];
    matrix[i][(i + 2) % 3] += sine * a[(i + 1) % 3];
  }
}

double acf_azimuth(const AcfAxis *axis, const double point[3]) {
  const double *a = axis->direction;
  // That direction is of a coordinate which is far from the axis.
  const int i = fabs(a[0]) < 0.7 ? 0 : 1;
  double offset[3], along = 0;
  for (int j = 0; j < 3; j++) along += a[j] * (offset[j] = point[j] - axis->point[j]);
  return atan2(a[(i + 2) % 3] * offset[(i + 1) % 3] - a[(i + 1) % 3] * offset[(i + 2) % 3],
               offset[i] - along * a[i]);
}
