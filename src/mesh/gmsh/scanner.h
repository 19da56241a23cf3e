// Words and numbers from a Gmsh file, as text or binary. The first failure sticks: it sets the status and the
// message, with file and line, and later reads give zeros. So a reader checks once a record, not once a
// field.
#pragma once

#include <stdbool.h>

#include "src/mesh/gmsh/stream.h"

enum { SCANNER_MAX_WORD = 128 };

typedef struct {
  AcfStatus status;
  AcfError *error;
  const char *path;
  Stream *stream;
  const unsigned char *next, *end;
  int64_t end_offset, line, size_bound;
  bool within_line;  // A field may not come from the next line
  bool binary;       // Numbers are now binary
  bool swap_bytes;
  bool has_binary;    // Positions are byte offsets, since lines mean nothing
  bool is_converted;  // Positions mean nothing in the file that messages name
  int size_width;     // Of a binary count or tag
  char word[SCANNER_MAX_WORD];
} Scanner;

// Reads `path`, or `converted` in its place unless that is NULL. The caller closes scanner->stream.
void scanner_open(Scanner *scanner, const char *path, const char *converted, AcfError *error);

static inline bool scanner_ok(const Scanner *scanner) {
  return scanner->status == ACF_OK;
}

// Fails as bad input at the current position.
void scanner_fail(Scanner *scanner, const char *format, ...) __attribute__((format(printf, 2, 3)));

// Fails unless an allocation succeeded.
void scanner_check_memory(Scanner *scanner, bool allocated);

// The next word, with unprintable bytes as "?"; empty at the end of the file. It lasts until the next read.
const char *scanner_word(Scanner *scanner);

// Whether the next word starts with this letter, in either case.
bool scanner_next_is(Scanner *scanner, char letter);

// A text in double quotes, or else the rest of the line, trimmed.
void scanner_name(Scanner *scanner, char *name, size_t capacity);

// `what` names the field in messages. In binary these are an int, a size_t and a double.
int scanner_int(Scanner *scanner, const char *what);
int64_t scanner_size(Scanner *scanner, const char *what);
double scanner_real(Scanner *scanner, const char *what);

// A size that counts records of at least `fields` numbers each. Fails if the file is too small for them.
int64_t scanner_count(Scanner *scanner, const char *what, int fields);

// In text, a record takes exactly one line.
void scanner_begin_record(Scanner *scanner);
void scanner_end_record(Scanner *scanner, const char *what);

// Passes the end of the current line, after which numbers are binary.
void scanner_begin_binary(Scanner *scanner);

// Passes everything up to and including the keyword, which starts with "$". False if the file ends first.
bool scanner_skip_to(Scanner *scanner, const char *keyword);
