// Reads back the triangles and point data of a VTU file that acflux wrote of a surface or a 2D flow.
#pragma once

#include "src/vtk/vtu_file.h"

enum { SURFACE_MAX_FIELDS = 64 };

typedef struct {
  const char *name;
  int components;
  double *values;  // [point][component]
} SurfaceField;

typedef struct {
  double time;
  int64_t point_count, triangle_count;
  double *points;      // [point][3]
  int64_t *triangles;  // [triangle][3]
  int field_count;
  SurfaceField fields[SURFACE_MAX_FIELDS];
} Surface;

// A file of volumes or of lines has no triangles, and nothing more of it is read. Not collective.
AcfStatus surface_read(AcfPool *pool, const char *path, Surface *surface, AcfError *error);
