// An order of things in space that keeps neighbours close, by recursive coordinate bisection.
#pragma once

typedef struct {
  double centre[3];
  float size[3];  // Its extent along each axis
  int index;
} AcfPlace;

// Reorders the places so that each run of `grain` is compact, and so is every larger run.
void acf_bisect(AcfPlace *places, int count, int grain);
