#include "src/mesh/gmsh/scanner.h"

#include <ctype.h>
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void refill(Scanner *scanner) {
  if (!scanner_ok(scanner)) return;
  size_t size;
  const unsigned char *bytes;
  scanner->status = stream_next(scanner->stream, &bytes, &size, scanner->error);
  if (!scanner_ok(scanner)) {
    acf_error_prefix(scanner->error, "%s: ", scanner->path);
    return;
  }
  scanner->next = bytes;
  scanner->end = bytes + size;
  scanner->end_offset += (int64_t)size;
}

static inline int peek(Scanner *scanner) {
  if (scanner->next == scanner->end) refill(scanner);
  return scanner->next == scanner->end ? EOF : *scanner->next;
}

void scanner_open(Scanner *scanner, const char *path, const char *converted, AcfError *error) {
  *scanner = (Scanner){
      .error = error, .path = path, .line = 1, .is_converted = converted, .size_width = sizeof(int32_t)};
  scanner->status = stream_open(converted ? converted : path, &scanner->stream, &scanner->size_bound, error);
  if (!scanner_ok(scanner)) acf_error_prefix(error, "%s: ", path);
  while (peek(scanner) != EOF && scanner->end - scanner->next >= 3 &&
         !memcmp(scanner->next, "\xef\xbb\xbf", 3))
    scanner->next += 3;
}

void scanner_fail(Scanner *scanner, const char *format, ...) {
  if (!scanner_ok(scanner)) return;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(scanner->error->message, sizeof scanner->error->message, format, arguments);
  va_end(arguments);
  if (scanner->is_converted)
    acf_error_prefix(scanner->error, "%s: ", scanner->path);
  else if (scanner->has_binary)
    acf_error_prefix(scanner->error, "%s: byte %" PRId64 ": ", scanner->path,
                     scanner->end_offset - (scanner->end - scanner->next));
  else
    acf_error_prefix(scanner->error, "%s:%" PRId64 ": ", scanner->path, scanner->line);
  scanner->status = ACF_BAD_INPUT;
  scanner->next = scanner->end;
}

void scanner_check_memory(Scanner *scanner, bool allocated) {
  if (allocated || !scanner_ok(scanner)) return;
  scanner_fail(scanner, "out of memory; run \"acflux import\" on a machine with more, and use its output");
  scanner->status = ACF_FAILED;
}

static inline bool is_blank(int c) {
  return c == ' ' || c == '\t' || c == '\f' || c == '\v';
}

static inline bool ends_line(int c) {
  return c == '\n' || c == '\r' || c == EOF;
}

static void skip_blanks(Scanner *scanner) {
  while (is_blank(peek(scanner))) scanner->next++;
}

// Passes LF, CRLF or CR, if one is next.
static bool skip_line_end(Scanner *scanner) {
  const bool carriage_return = peek(scanner) == '\r';
  if (carriage_return) scanner->next++;
  const bool line_feed = peek(scanner) == '\n';
  if (line_feed) scanner->next++;
  scanner->line += carriage_return || line_feed;
  return carriage_return || line_feed;
}

static void skip_space(Scanner *scanner) {
  do skip_blanks(scanner);
  while (!scanner->within_line && skip_line_end(scanner));
}

const char *scanner_word(Scanner *scanner) {
  skip_space(scanner);
  int length = 0;
  for (int c; length < SCANNER_MAX_WORD - 1 && !is_blank(c = peek(scanner)) && !ends_line(c); scanner->next++)
    scanner->word[length++] = (char)(c > ' ' && c <= '~' ? c : '?');
  // What was cut short must not pass for a number.
  if (length == SCANNER_MAX_WORD - 1) memset(scanner->word + length - 3, '.', 3);
  scanner->word[length] = '\0';
  return scanner->word;
}

bool scanner_next_is(Scanner *scanner, char letter) {
  skip_space(scanner);
  return tolower(peek(scanner)) == letter;
}

void scanner_name(Scanner *scanner, char *name, size_t capacity) {
  unsigned char line[1024] = {0}, *start = line;
  size_t length = 0;
  skip_blanks(scanner);
  for (int c; length < sizeof line - 1 && !ends_line(c = peek(scanner)); scanner->next++)
    line[length++] = (unsigned char)(c < ' ' ? ' ' : c);
  while (length > 0 && line[length - 1] == ' ') line[--length] = '\0';
  if (line[0] == '"') {
    if (length < 2 || line[length - 1] != '"')
      scanner_fail(scanner, "the name does not end with a double quote");
    do line[--length] = '\0';
    while (length > 0 && line[length - 1] == ' ');
    for (start++; *start == ' ';) start++;
  }
  if ((size_t)snprintf(name, capacity, "%s", (const char *)start) >= capacity)
    scanner_fail(scanner, "the name is longer than %zu bytes; shorten it", capacity - 1);
}

static void fail_truncated(Scanner *scanner, const char *what) {
  scanner_fail(scanner, "the file ends where %s should be; it is truncated, so copy or save it again", what);
}

static void fail_number(Scanner *scanner, const char *what) {
  const char *word = scanner->word, *comma = strchr(word, ',');
  if (!*word && peek(scanner) == EOF)
    fail_truncated(scanner, what);
  else if (!*word)
    scanner_fail(scanner, "the line ends where %s should be", what);
  else if (*word == '$')
    scanner_fail(scanner, "found %s where %s should be; the section holds less than its count says", word,
                 what);
  else if (comma && isdigit((unsigned char)comma[1]))
    scanner_fail(scanner, "\"%s\" has a decimal comma; write numbers with a point and no separators", word);
  else
    scanner_fail(scanner, "expected %s, found \"%s\"", what, word);
}

static uint64_t read_binary(Scanner *scanner, int width, const char *what) {
  union {
    unsigned char bytes[8];
    uint32_t narrow;
    uint64_t wide;
  } value = {0};
  for (int i = 0; i < width; i++) {
    if (peek(scanner) == EOF) {
      fail_truncated(scanner, what);
      return 0;
    }
    value.bytes[scanner->swap_bytes ? width - 1 - i : i] = *scanner->next++;
  }
  return width == sizeof value.narrow ? value.narrow : value.wide;
}

static int64_t read_integer(Scanner *scanner, const char *what, int64_t least, int64_t most) {
  const char *word = scanner_word(scanner), *digits = word + (*word == '-' || *word == '+'), *end = digits;
  int64_t value = 0;
  for (; *end >= '0' && *end <= '9' && value < INT64_MAX / 10; end++) value = 10 * value + (*end - '0');
  if (*word == '-') value = -value;
  if (end > digits && !*end && value >= least && value <= most) return value;
  fail_number(scanner, what);
  return 0;
}

int scanner_int(Scanner *scanner, const char *what) {
  if (scanner->binary) return (int32_t)read_binary(scanner, sizeof(int32_t), what);
  return (int)read_integer(scanner, what, INT_MIN, INT_MAX);
}

int64_t scanner_size(Scanner *scanner, const char *what) {
  if (!scanner->binary) return read_integer(scanner, what, 0, INT64_MAX);
  const uint64_t value = read_binary(scanner, scanner->size_width, what);
  if (value <= INT64_MAX) return (int64_t)value;
  scanner_fail(scanner, "expected %s, found %" PRIu64, what, value);
  return 0;
}

double scanner_real(Scanner *scanner, const char *what) {
  double value;
  if (scanner->binary) {
    const uint64_t bits = read_binary(scanner, sizeof value, what);
    memcpy(&value, &bits, sizeof value);
    if (isfinite(value)) return value;
    scanner_fail(scanner, "expected %s, found %g", what, value);
    return 0;
  }
  char *end;
  const char *word = scanner_word(scanner);
  value = strtod(word, &end);
  if (end > word && (*end == 'D' || *end == 'd')) {  // Fortran's exponent
    *end = 'e';
    value = strtod(word, &end);
  }
  if (end > word && !*end && isfinite(value)) return value;
  fail_number(scanner, what);
  return 0;
}

int64_t scanner_count(Scanner *scanner, const char *what, int fields) {
  const int64_t count = scanner_size(scanner, what);
  if (!scanner_ok(scanner)) return 0;
  // A field takes at least a digit and a space.
  if (count <= scanner->size_bound / 2 / fields) return count;
  scanner_fail(scanner,
               "%s is %" PRId64 ", more than a file of this size can hold; it is truncated or damaged", what,
               count);
  return 0;
}

void scanner_begin_record(Scanner *scanner) {
  if (scanner->binary) return;
  skip_space(scanner);
  scanner->within_line = true;
}

void scanner_end_record(Scanner *scanner, const char *what) {
  if (scanner->binary) return;
  if (*scanner_word(scanner))
    scanner_fail(scanner, "found \"%s\" after the last field of %s", scanner->word, what);
  scanner->within_line = false;
}

void scanner_begin_binary(Scanner *scanner) {
  while (is_blank(peek(scanner)) || peek(scanner) == '\r') scanner->next++;
  if (peek(scanner) == '\n') scanner->next++;
  scanner->binary = scanner->has_binary = true;
}

bool scanner_skip_to(Scanner *scanner, const char *keyword) {
  const char *expected = keyword;
  for (int c; (c = peek(scanner)) != EOF;) {
    if (!*expected && (is_blank(c) || ends_line(c))) break;
    if (!skip_line_end(scanner)) scanner->next++;
    const bool matches = *expected && tolower(c) == tolower((unsigned char)*expected);
    expected = matches ? expected + 1 : keyword + (c == '$');
  }
  return !*expected;
}
