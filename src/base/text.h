// Text on its way in, as editors save it, and on its way out.
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "acflux/pool.h"

// Points `text` at a string formatted into the pool, or returns from the calling function as ACF_NEW does.
#define NEW_TEXT(pool, text, error, ...)                           \
  ACF_TRY(((text) = acf_pool_format((pool), __VA_ARGS__)) ? ACF_OK \
                                                          : ACF_FAIL((error), ACF_FAILED, "out of memory"))

// Reads all of a file or a pipe, and refuses more than `limit` bytes. A zero byte follows the last.
AcfStatus text_read_file(AcfPool *pool, const char *path, size_t limit, char **bytes, size_t *size,
                         AcfError *error);

// Turns a file with a byte-order mark into UTF-8. Any other keeps its bytes, which need not be UTF-8. Every
// line then ends in LF. Binary data is refused.
AcfStatus text_decode(AcfPool *pool, const char *path, const char *bytes, size_t size, const char **text,
                      AcfError *error);

bool text_is_utf8(const char *text);

// The shortest text that reads back as exactly the same number.
typedef struct {
  char text[32];
} NumberText;
NumberText number_text(double value);

// Prints text so that XML reads it as text, in an element or a quoted attribute. A byte that is not UTF-8
// becomes the replacement character.
void print_escaped(FILE *stream, const char *text);
