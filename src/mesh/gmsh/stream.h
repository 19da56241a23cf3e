// The bytes of a file, decompressed (gzip, xz) and, after a mark of UTF-16 or UTF-32, recoded to UTF-8.
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "acflux/error.h"

typedef struct Stream Stream;

// Messages do not name the file. Close the stream after a failure too. No more than *size_bound bytes can
// come out in all.
AcfStatus stream_open(const char *path, Stream **stream, int64_t *size_bound, AcfError *error);
void stream_close(Stream *stream);

// Points at the next bytes, which last until the next call. *size is 0 at the end, and only there.
AcfStatus stream_next(Stream *stream, const unsigned char **bytes, size_t *size, AcfError *error);
