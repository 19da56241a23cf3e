// Images for an HTML page that needs no other file.
#pragma once

#include <stdio.h>

#include "acflux/pool.h"

typedef struct {
  unsigned char channels[3];  // Red, green and blue
} Colour;

// Prints a PNG file of colours[row][column], from the top left, in base 64.
AcfStatus png_print_base64(const Colour *colours, int width, int height, FILE *stream, AcfError *error);
