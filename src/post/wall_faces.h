// What a snapshot gives on a wall: at a point, and as the mean over each face.
#pragma once

#include "src/mesh/boundary_faces.h"
#include "src/solution/snapshot.h"

enum {
  WALL_POSITION,
  WALL_SHEAR = WALL_POSITION + 3,   // The stress on the wall, along it
  WALL_MAGNITUDE = WALL_SHEAR + 3,  // As in WallStress
  WALL_OSI,
  WALL_PRESSURE,
  WALL_DENSITY,
  WALL_VISCOSITY,  // The dynamic one
  WALL_HEIGHT,     // Of the first solution points that are off the wall
  WALL_FLUXES,     // Of each of the snapshot's scalars, into the mesh
  WALL_SCALARS = WALL_FLUXES + ACF_MAX_VARIABLES,
  WALL_WIDTH = WALL_SCALARS + ACF_MAX_VARIABLES
};

// The means over a part of a wall, which are NaN where unknown. Starts as {0}.
typedef struct {
  double area, means[WALL_WIDTH];
} WallPart;

void wall_part_merge(WallPart *part, const WallPart *other);

// Adds a point of a face, which has this weight on the reference face.
void wall_part_add(WallPart *part, const Snapshot *snapshot, const FaceCursor *face,
                   const MappedFacePoint *point, double weight);

// The friction velocity, and the height in wall units.
double wall_friction_velocity(const WallPart *part);
double wall_first_y_plus(const WallPart *part);

typedef struct {
  int64_t key;  // From the element's global number and the face
  WallPart part;
} WallFace;

// Collective. All the faces of a boundary on the first rank, by their keys; *count is 0 on the others. It
// fails if the shear on a face is unknown.
AcfStatus wall_faces_gather(AcfPool *pool, const Snapshot *snapshot, const char *path, int boundary,
                            WallFace **faces, int *count, AcfError *error);
