// The rotations of periodic faces.
#pragma once

#include "acflux/partition.h"

// The angle that takes the vectors across one of the partition's links to this side; 0 for most.
double acf_link_angle(const AcfPartition *partition, const AcfLink *link);

void acf_rotation_matrix(const AcfAxis *axis, double angle, double matrix[3][3]);

// The angle of a point about the axis, from some fixed direction.
double acf_azimuth(const AcfAxis *axis, const double point[3]);
