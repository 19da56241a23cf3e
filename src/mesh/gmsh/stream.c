#include "src/mesh/gmsh/stream.h"

#include <errno.h>
#include <iconv.h>
#include <lzma.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <zlib.h>

enum { BLOCK = 1 << 16 };

// Neither format can expand by more: deflate reaches 1,032 and LZMA2 about 7,000.
enum { GZIP_MAX_RATIO = 1100, XZ_MAX_RATIO = 8000 };

// Enough for xz -9, whose dictionary takes 64 MiB.
static const uint64_t XZ_MEMORY_LIMIT = 300 << 20;

struct Stream {
  FILE *file;
  enum { PLAIN, GZIP, XZ } compression;
  z_stream gzip;
  lzma_stream xz;
  bool member_ended;  // The compressed data may stop here
  iconv_t recoder;    // NULL for UTF-8
  size_t raw_next, raw_size, plain_size;
  unsigned char raw[BLOCK], plain[BLOCK], recoded[2 * BLOCK];
};

static AcfStatus refill_raw(Stream *stream, AcfError *error) {
  if (stream->raw_next < stream->raw_size || feof(stream->file)) return ACF_OK;
  stream->raw_next = 0;
  stream->raw_size = fread(stream->raw, 1, BLOCK, stream->file);
  if (ferror(stream->file))
    return ACF_FAIL(error, ACF_BAD_INPUT, "cannot read the mesh: %s", strerror(errno));
  return ACF_OK;
}

// Each of the three moves what it can from `raw` to `plain`, and returns false on damaged data.
static bool copy_plain(Stream *stream) {
  size_t size = stream->raw_size - stream->raw_next;
  if (size > BLOCK - stream->plain_size) size = BLOCK - stream->plain_size;
  memcpy(stream->plain + stream->plain_size, stream->raw + stream->raw_next, size);
  stream->raw_next += size;
  stream->plain_size += size;
  return true;
}

static bool inflate_gzip(Stream *stream) {
  z_stream *gzip = &stream->gzip;
  if (stream->member_ended) inflateReset(gzip);
  gzip->next_in = stream->raw + stream->raw_next;
  gzip->avail_in = (uInt)(stream->raw_size - stream->raw_next);
  gzip->next_out = stream->plain + stream->plain_size;
  gzip->avail_out = (uInt)(BLOCK - stream->plain_size);
  const int result = inflate(gzip, Z_NO_FLUSH);
  stream->raw_next = stream->raw_size - gzip->avail_in;
  stream->plain_size = BLOCK - gzip->avail_out;
  stream->member_ended = result == Z_STREAM_END;
  return result == Z_OK || result == Z_STREAM_END;
}

static bool inflate_xz(Stream *stream) {
  lzma_stream *xz = &stream->xz;
  xz->next_in = stream->raw + stream->raw_next;
  xz->avail_in = stream->raw_size - stream->raw_next;
  xz->next_out = stream->plain + stream->plain_size;
  xz->avail_out = BLOCK - stream->plain_size;
  const lzma_ret result = lzma_code(xz, xz->avail_in ? LZMA_RUN : LZMA_FINISH);
  stream->raw_next = stream->raw_size - xz->avail_in;
  stream->plain_size = BLOCK - xz->avail_out;
  stream->member_ended = result == LZMA_STREAM_END;
  return result == LZMA_OK || result == LZMA_STREAM_END;
}

static AcfStatus refill_plain(Stream *stream, AcfError *error) {
  static bool (*const decoders[])(Stream *) = {
      [PLAIN] = copy_plain, [GZIP] = inflate_gzip, [XZ] = inflate_xz};
  while (stream->plain_size < BLOCK) {
    ACF_TRY(refill_raw(stream, error));
    if (stream->raw_next == stream->raw_size && stream->member_ended) break;
    if (!decoders[stream->compression](stream))
      return ACF_FAIL(error, ACF_BAD_INPUT,
                      "the %s data is truncated or damaged; copy or compress the mesh again",
                      stream->compression == GZIP ? "gzip" : "xz");
  }
  return ACF_OK;
}

static AcfStatus start_decompression(Stream *stream, int64_t *size_bound, AcfError *error) {
  bool started = true;
  if (stream->raw_size >= 2 && !memcmp(stream->raw, "\x1f\x8b", 2)) {
    stream->compression = GZIP;
    *size_bound *= GZIP_MAX_RATIO;
    started = inflateInit2(&stream->gzip, MAX_WBITS + 16) == Z_OK;
  } else if (stream->raw_size >= 6 && !memcmp(stream->raw, "\3757zXZ", 6)) {
    stream->compression = XZ;
    *size_bound *= XZ_MAX_RATIO;
    started = lzma_stream_decoder(&stream->xz, XZ_MEMORY_LIMIT, LZMA_CONCATENATED) == LZMA_OK;
  }
  stream->member_ended = stream->compression == PLAIN;
  return started ? ACF_OK : ACF_FAIL(error, ACF_FAILED, "out of memory for decompression");
}

static AcfStatus start_recoding(Stream *stream, AcfError *error) {
  static const struct {
    const char *name, *start;
    size_t size;
  } ENCODINGS[] = {{"UTF-32LE", "\xff\xfe\0\0", 4},
                   {"UTF-32BE", "\0\0\xfe\xff", 4},
                   {"UTF-16LE", "\xff\xfe", 2},
                   {"UTF-16BE", "\xfe\xff", 2}};
  if (stream->plain_size >= 2 && (!memcmp(stream->plain, "$\0", 2) || !memcmp(stream->plain, "\0$", 2)))
    return ACF_FAIL(error, ACF_BAD_INPUT,
                    "it seems to be UTF-16 or UTF-32 with no byte-order mark; save it as UTF-8");
  for (size_t i = 0; i < sizeof ENCODINGS / sizeof *ENCODINGS; i++) {
    if (stream->plain_size < 4 || memcmp(stream->plain, ENCODINGS[i].start, ENCODINGS[i].size) != 0) continue;
    iconv_t recoder = iconv_open("UTF-8", ENCODINGS[i].name);
    if ((intptr_t)recoder == -1)
      return ACF_FAIL(error, ACF_BAD_INPUT, "cannot decode %s here; save the mesh as UTF-8",
                      ENCODINGS[i].name);
    stream->recoder = recoder;
    break;
  }
  return ACF_OK;
}

AcfStatus stream_open(const char *path, Stream **stream, int64_t *size_bound, AcfError *error) {
  Stream *self = *stream = calloc(1, sizeof *self);
  if (!self) return ACF_FAIL(error, ACF_FAILED, "out of memory");
  self->file = fopen(path, "rb");
  if (!self->file) return ACF_FAIL(error, ACF_BAD_INPUT, "cannot open the mesh: %s", strerror(errno));
  struct stat status;
  const int64_t unknown = INT64_MAX / XZ_MAX_RATIO;
  const bool sized = fstat(fileno(self->file), &status) == 0 && S_ISREG(status.st_mode);
  *size_bound = sized && status.st_size < unknown ? status.st_size : unknown;
  ACF_TRY(refill_raw(self, error));
  ACF_TRY(start_decompression(self, size_bound, error));
  ACF_TRY(refill_plain(self, error));
  return start_recoding(self, error);
}

void stream_close(Stream *stream) {
  if (!stream) return;
  if (stream->file) fclose(stream->file);
  if (stream->compression == GZIP) inflateEnd(&stream->gzip);
  if (stream->compression == XZ) lzma_end(&stream->xz);
  if (stream->recoder) iconv_close(stream->recoder);
  free(stream);
}

AcfStatus stream_next(Stream *stream, const unsigned char **bytes, size_t *size, AcfError *error) {
  *size = 0;
  ACF_TRY(refill_plain(stream, error));
  if (!stream->recoder) {
    *bytes = stream->plain;
    *size = stream->plain_size;
    stream->plain_size = 0;
    return ACF_OK;
  }
  char *input = (char *)stream->plain, *output = (char *)stream->recoded;
  size_t room = sizeof stream->recoded;
  iconv(stream->recoder, &input, &stream->plain_size, &output, &room);
  memmove(stream->plain, input, stream->plain_size);
  *bytes = stream->recoded;
  *size = sizeof stream->recoded - room;
  if (*size == 0 && stream->plain_size > 0)
    return ACF_FAIL(error, ACF_BAD_INPUT, "the file starts as UTF-16 or UTF-32 but is not; save it as UTF-8");
  return ACF_OK;
}
