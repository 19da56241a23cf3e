// The pressure and shear on a wall's section in the x-y plane. In 3D the wall is an extrusion along z, and
// the values are means over its span.
#pragma once

#include "src/post/wall_faces.h"

enum { SECTION_MAX_SAMPLES = 32 };

typedef struct {
  Vector position;
  Vector tangent;  // From the segment's start towards its end
  WallPart part;
} WallSample;

// One face, or one row of faces along z. It runs with the fluid on its left.
typedef struct {
  Vector start, end;
  WallSample samples[SECTION_MAX_SAMPLES];
} Segment;

typedef struct {
  bool is_extruded;  // Otherwise there are no segments
  int sample_count;  // Of each segment
  int count;
  Segment *segments;
} Section;

// Collective. The whole section, in no order, on rank 0; the other ranks get no segments.
AcfStatus section_gather(AcfPool *pool, const Snapshot *snapshot, int boundary, int sample_count,
                         Section *section, AcfError *error);

// Whether a point is, to round-off, the start of a segment.
bool segment_starts_at(const Segment *segment, Vector point);
