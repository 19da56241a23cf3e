#include "src/post/png.h"

#include <stdint.h>
#include <string.h>
#include <zlib.h>

static unsigned char *put_number(unsigned char *at, size_t number) {
  for (int shift = 24; shift >= 0; shift -= 8) *at++ = (unsigned char)(number >> shift);
  return at;
}

// Frames the `size` bytes that lie 8 after `at`, and returns the chunk's end.
static unsigned char *frame_chunk(unsigned char *at, const char type[4], size_t size) {
  memcpy(put_number(at, size), type, 4);
  return put_number(at + 8 + size, crc32(0, at + 4, (unsigned)size + 4));
}

static void print_base64(const unsigned char *bytes, size_t size, FILE *stream) {
  static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  for (size_t i = 0; i < size; i += 3) {
    uint32_t group = 0;
    for (size_t k = 0; k < 3; k++) group = group << 8 | (i + k < size ? bytes[i + k] : 0);
    for (size_t k = 0; k < 4; k++) fputc(i + k <= size ? digits[group >> (18 - 6 * k) & 63] : '=', stream);
  }
}

AcfStatus png_print_base64(const Colour *colours, int width, int height, FILE *stream, AcfError *error) {
  enum { SIGNATURE = 8, HEADER = 13, FRAME = 12, DIFFERENCES = 1 };
  ACF_SCOPED_POOL(scratch);
  const size_t row_size = 1 + 3 * (size_t)width, raw_size = row_size * height;
  uLongf size = compressBound(raw_size);
  unsigned char *raw, *file;
  ACF_NEW(&scratch, raw, raw_size, error);
  ACF_NEW(&scratch, file, SIGNATURE + HEADER + 3 * FRAME + size, error);
  // A smooth field's differences from pixel to pixel compress well.
  for (unsigned char *row = raw; row < raw + raw_size; row += row_size, colours += width) {
    row[0] = DIFFERENCES;
    for (int i = 0; i < 3 * width; i++)
      row[1 + i] = colours[i / 3].channels[i % 3] - (i < 3 ? 0 : colours[i / 3 - 1].channels[i % 3]);
  }
  memcpy(file, (unsigned char[]){0x89, 'P', 'N', 'G', '\r', '\n', 0x1a, '\n'}, SIGNATURE);
  unsigned char *at = file + SIGNATURE,
                *header = put_number(put_number(at + 8, (size_t)width), (size_t)height);
  header[0] = 8;  // Bits of each channel
  header[1] = 2;  // True colour
  at = frame_chunk(at, "IHDR", HEADER);
  if (compress(at + 8, &size, raw, raw_size) != Z_OK) return ACF_FAIL(error, ACF_FAILED, "out of memory");
  at = frame_chunk(frame_chunk(at, "IDAT", size), "IEND", 0);
  print_base64(file, (size_t)(at - file), stream);
  return ACF_OK;
}
