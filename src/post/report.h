// One HTML page about a run, which needs no other file and runs no script.
#pragma once

#include <stdio.h>

#include "acflux/error.h"

// A path that ends with .ini is shown as text, and any other is plotted as a plugin's CSV file. A file that
// cannot be plotted gets its reason on the page, and a note.
void report_print(const char *title, const char *const *paths, int count, FILE *stream);
