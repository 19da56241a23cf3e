#include "src/base/text.h"

#include <ctype.h>
#include <errno.h>
#include <float.h>
#include <iconv.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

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

typedef struct {
  const char *encoding, *bytes;
  size_t size;
} Mark;

// The mark of UTF-32LE starts with that of UTF-16LE, so it comes first.
static const Mark marks[] = {{"UTF-32LE", "\xff\xfe\0\0", 4}, {"UTF-32BE", "\0\0\xfe\xff", 4},
                             {"UTF-16LE", "\xff\xfe", 2},     {"UTF-16BE", "\xfe\xff", 2},
                             {"UTF-8", "\xef\xbb\xbf", 3},    {0}};

// `text` has room for twice the size, which becomes that of the text.
static AcfStatus recode(const Mark *mark, const char *path, const char *bytes, size_t *size, char *text,
                        AcfError *error) {
  iconv_t recoder = iconv_open("UTF-8", mark->encoding);
  if ((intptr_t)recoder == -1)
    return ACF_FAIL(error, ACF_BAD_INPUT, "%s: cannot decode %s here; save it as UTF-8", path,
                    mark->encoding);
  char *in = (char *)bytes + mark->size, *out = text;
  size_t left = *size - mark->size, room = 2 * *size;
  iconv(recoder, &in, &left, &out, &room);
  iconv_close(recoder);
  if (left)
    return ACF_FAIL(error, ACF_BAD_INPUT,
                    "%s: its byte-order mark says %s, but byte %zu is not; save it again as UTF-8", path,
                    mark->encoding, *size - left + 1);
  *size = (size_t)(out - text);
  return ACF_OK;
}

// Ends every line with LF, in place, and refuses binary data.
static AcfStatus tidy_lines(const char *path, char *text, size_t size, AcfError *error) {
  char *out = text;
  int64_t line = 1;
  for (const char *in = text; in < text + size; in++) {
    if (in[0] == '\r' && in[1] == '\n') continue;
    const unsigned char byte = *in == '\r' ? '\n' : (unsigned char)*in;
    if (byte < ' ' && !isspace(byte))
      return ACF_FAIL(error, ACF_BAD_INPUT,
                      "%s:%" PRId64 ": this is not text (it has the control character 0x%02x); %s", path,
                      line, byte,
                      byte ? "is it the right file, and is it whole?"
                           : "if it is UTF-16 or UTF-32 with no byte-order mark, save it as UTF-8");
    line += byte == '\n';
    *out++ = (char)byte;
  }
  *out = '\0';
  return ACF_OK;
}

AcfStatus text_decode(AcfPool *pool, const char *path, const char *bytes, size_t size, const char **text,
                      AcfError *error) {
  const Mark *mark = marks;
  while (mark->encoding && (size < mark->size || memcmp(bytes, mark->bytes, mark->size) != 0)) mark++;
  char *own;
  ACF_NEW(pool, own, (mark->encoding ? 2 * size : size) + 1, error);
  *text = own;
  if (mark->encoding)
    ACF_TRY(recode(mark, path, bytes, &size, own, error));
  else
    memcpy(own, bytes, size);
  return tidy_lines(path, own, size, error);
}

// The bytes of the first character; 0 at the end, or if they are not UTF-8.
static int character_size(const char *text) {
  const unsigned char *b = (const unsigned char *)text;
  if (b[0] < 0x80) return b[0] != 0;
  // Overlong forms, surrogates, and what lies beyond Unicode.
  if (b[0] < 0xc2 || b[0] > 0xf4 || (b[0] == 0xe0 && b[1] < 0xa0) || (b[0] == 0xed && b[1] >= 0xa0) ||
      (b[0] == 0xf0 && b[1] < 0x90) || (b[0] == 0xf4 && b[1] >= 0x90))
    return 0;
  const int size = 2 + (b[0] >= 0xe0) + (b[0] >= 0xf0);
  for (int i = 1; i < size; i++)
    if ((b[i] & 0xc0) != 0x80) return 0;
  return size;
}

bool text_is_utf8(const char *text) {
  for (int size; (size = character_size(text));) text += size;
  return !*text;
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
  for (int size; *text; text += size ? size : 1) {
    if (!(size = character_size(text)))
      fputs("&#xfffd;", stream);
    else if (strchr("&<>\"'", *text))
      fprintf(stream, "&#%d;", *text);
    else if ((unsigned char)*text < ' ' && !strchr("\n\t", *text))
      fputc(' ', stream);
    else
      fwrite(text, 1, (size_t)size, stream);
  }
}
