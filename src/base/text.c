#include "src/base/text.h"

#include <errno.h>
#include <float.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  const unsigned char *next, *end;
  int width;  // Bytes in a code unit
  bool big_endian;
} Decoder;

AcfStatus text_read_file(AcfPool *pool, const char *path, size_t limit, char **bytes, size_t *size,
                         AcfError *error) {
  ACF_NEW(pool, *bytes, limit + 2, error);
  FILE *file = fopen(path, "rb");
  if (!file) return ACF_FAIL(error, ACF_BAD_INPUT, "%s: cannot open it: %s", path, strerror(errno));
  *size = fread(*bytes, 1, limit + 1, file);
  const int fault = ferror(file) ? errno : 0;
  fclose(file);
  if (fault) return ACF_FAIL(error, ACF_BAD_INPUT, "%s: cannot read it: %s", path, strerror(fault));
  if (*size > limit)
    return ACF_FAIL(error, ACF_BAD_INPUT, "%s: it is over the limit of %zu bytes; is it the right file?",
                    path, limit);
  return ACF_OK;
}

// A file starts with a byte-order mark or an ASCII character, whose zero bytes tell the encoding.
static Decoder detect_encoding(const char *bytes, size_t size) {
  const unsigned char *b = (const unsigned char *)bytes;
  Decoder decoder = {.next = b, .end = b + size, .width = 1};
  if (size >= 4 && size % 4 == 0 && ((!b[0] && !b[1]) || (!b[2] && !b[3]))) {
    decoder.width = 4;
    decoder.big_endian = !b[0] && !b[1];
  } else if (size >= 2 && (!b[0] || !b[1] || (b[0] >= 0xfe && b[1] >= 0xfe))) {
    decoder.width = 2;
    decoder.big_endian = !b[0] || b[0] == 0xfe;
  }
  return decoder;
}

// 0 for a unit that the end of the file cuts short.
static uint32_t read_unit(Decoder *decoder) {
  if (decoder->end - decoder->next < decoder->width) {
    decoder->next = decoder->end;
    return 0;
  }
  uint32_t unit = 0;
  for (int i = 0; i < decoder->width; i++)
    unit = unit << 8 | decoder->next[decoder->big_endian ? i : decoder->width - 1 - i];
  decoder->next += decoder->width;
  return unit;
}

static uint32_t read_utf8_tail(Decoder *decoder, uint32_t first) {
  const int extra = (first >= 0xc2) + (first >= 0xe0) + (first >= 0xf0);
  if (!extra || first > 0xf4 || decoder->end - decoder->next < extra) return first;
  uint32_t code = first & 0x3fU >> extra;
  for (int i = 0; i < extra; i++) {
    if ((decoder->next[i] & 0xc0) != 0x80) return first;
    code = code << 6 | (decoder->next[i] & 0x3fU);
  }
  if (code < 0x80) return first;
  decoder->next += extra;
  return code;
}

static uint32_t read_character(Decoder *decoder) {
  uint32_t code = read_unit(decoder);
  if (decoder->width == 1) code = read_utf8_tail(decoder, code);
  if (decoder->width == 2 && code >> 10 == 0xd800 >> 10) {
    const Decoder before = *decoder;
    const uint32_t low = read_unit(decoder);
    if (low >> 10 == 0xdc00 >> 10) return 0x10000 + ((code & 0x3ff) << 10 | (low & 0x3ff));
    *decoder = before;
  }
  return code > 0x10ffff || code >> 11 == 0xd800 >> 11 ? 0xfffd : code;
}

static char *write_utf8(char *out, uint32_t code) {
  static const unsigned char lead[] = {0, 0xc0, 0xe0, 0xf0};
  const int extra = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  *out++ = (char)(lead[extra] | code >> 6 * extra);
  for (int i = extra - 1; i >= 0; i--) *out++ = (char)(0x80 | (code >> 6 * i & 0x3f));
  return out;
}

static bool is_space(uint32_t code) {
  return code == '\f' || code == '\v' || code == 0xa0 || (code >= 0x2000 && code <= 0x200a) ||
         code == 0x202f || code == 0x3000;
}

// Byte-order marks, zero-width spaces and the DOS end-of-file mark.
static bool is_invisible(uint32_t code) {
  return code == 0xfeff || code == 0x200b || code == 0x1a;
}

AcfStatus text_decode(AcfPool *pool, const char *path, const char *bytes, size_t size, const char **text,
                      AcfError *error) {
  char *out;
  ACF_NEW(pool, out, 2 * size + 1, error);
  *text = out;
  Decoder decoder = detect_encoding(bytes, size);
  int line = 1;
  for (uint32_t previous = 0; decoder.next < decoder.end;) {
    uint32_t code = read_character(&decoder);
    const bool second_half = code == '\n' && previous == '\r';
    previous = code;
    if (second_half || is_invisible(code)) continue;
    if (code == '\r') code = '\n';
    if (is_space(code)) code = ' ';
    line += code == '\n';
    if (code < ' ' && code != '\n' && code != '\t')
      return ACF_FAIL(error, ACF_BAD_INPUT,
                      "%s:%d: this is not text (it has the control character 0x%02x); is it the right file, "
                      "and is it whole?",
                      path, line, (unsigned)code);
    out = write_utf8(out, code);
  }
  return ACF_OK;
}

NumberText number_text(double value) {
  NumberText number;
  for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
    snprintf(number.text, sizeof number.text, "%.*g", digits, value);
    if (strtod(number.text, NULL) == value) break;
  }
  return number;
}

void print_escaped(FILE *stream, const char *text) {
  for (; *text; text++) {
    if (strchr("&<>\"'", *text))
      fprintf(stream, "&#%d;", *text);
    else
      fputc((unsigned char)*text < ' ' && !strchr("\n\t", *text) ? ' ' : *text, stream);
  }
}
