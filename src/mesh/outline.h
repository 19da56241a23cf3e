// What every rank knows of the whole mesh, whichever kind of file it comes from.
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "acflux/partition.h"

enum { MESH_MAX_BOUNDARIES = 4096, MESH_MAX_REGIONS = 4096, MESH_MAX_NAME = 256 };

// A mesh of Gmsh or PyFR, and what to make of it.
typedef struct {
  const char *path;       // The user's, which messages name
  const char *converted;  // A Gmsh file to read in its place, or NULL
  double scale;
  bool as_2d;  // Take a mesh that is one cell thick as its plane
} MeshSource;

typedef struct {
  int dimensions, name_count, region_count;
  int64_t counts[ACF_SHAPE_COUNT];
  int geometry_orders[ACF_SHAPE_COUNT];
  int64_t periodic_sides;  // Twice the number of periodic pairs of faces
  uint64_t fingerprint;
  AcfAxis axis;
} MeshOutline;

// What a link's `boundary` indexes until mesh_finish. The faces of a seam have a name and, through $Periodic,
// a neighbour as well; so do those of a sheet, which lies between elements. Boundaries come first.
typedef struct {
  char text[MESH_MAX_NAME];  // The names of all the groups that its faces are in, with MESH_ALSO between them
  int seam;  // 0 for a boundary, MESH_SHEET, or else the same for names whose faces are paired with each
             // other
} MeshName;

// The elements that are in the same physical groups.
typedef struct {
  char text[MESH_MAX_NAME];  // As in MeshName; empty if they are in none
  int64_t element_count;     // Over all ranks
} MeshRegion;

// Each physical group of elements once, in the order in which the regions name them.
typedef struct {
  int count;
  MeshRegion *items;  // Each text is one name
} RegionGroups;

enum { MESH_ALSO = '\x1f', MESH_SHEET = -1 };

// Copies the first group's name, and returns the rest of the text.
static inline const char *next_group(const char *text, char name[MESH_MAX_NAME]) {
  while (*text && *text != MESH_ALSO) *name++ = *text++;
  *name = '\0';
  return text + (*text != '\0');
}

static inline bool includes_group(const char *text, const char *name) {
  char member[MESH_MAX_NAME];
  while (*text) {
    text = next_group(text, member);
    if (!strcmp(member, name)) return true;
  }
  return false;
}

// False, with the text as it was, if there is no room.
static inline bool append_group(char text[MESH_MAX_NAME], const char *name) {
  size_t used = strlen(text);
  if (used + (used > 0) + strlen(name) >= MESH_MAX_NAME) return false;
  if (used) text[used++] = MESH_ALSO;
  memcpy(text + used, name, strlen(name) + 1);
  return true;
}

// The cost of an element relative to other shapes of its dimension, from 1 to 8. It is roughly in proportion
// to the solution points at order 3, with more for the dense operators of simplices.
static inline int element_weight(AcfShape shape) {
  static const int WEIGHTS[ACF_SHAPE_COUNT] = {
      [ACF_TRI] = 3, [ACF_QUAD] = 4, [ACF_TET] = 3, [ACF_PYRAMID] = 6, [ACF_PRISM] = 6, [ACF_HEX] = 8};
  return WEIGHTS[shape];
}

static inline int64_t outline_count(const MeshOutline *outline) {
  int64_t total = 0;
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) total += outline->counts[shape];
  return total;
}

static inline int64_t outline_weight(const MeshOutline *outline) {
  int64_t total = 0;
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    total += outline->counts[shape] * element_weight(shape);
  return total;
}

// The number of doubles in one element's nodes.
static inline int outline_node_values(const MeshOutline *outline, AcfShape shape) {
  return acf_node_count(shape, outline->geometry_orders[shape]) * outline->dimensions;
}
