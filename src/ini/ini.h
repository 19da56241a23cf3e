// A case file in PyFR's ini dialect.
//
// Section names and keys match in any letter case, an exact match first. Every query records its section
// and key as valid and marks the entry as used, so ask for each key that you know, whether or not you need
// it; ini_check_used then refuses the rest and suggests the nearest. Getters leave *value alone when the
// key is absent, so set the default first. Strings live as long as the pool. Nothing here is collective.
#pragma once

#include <stdio.h>

#include "src/expression/expression.h"

enum { INI_MAX_BYTES = 4 << 20, INI_MAX_SECTIONS = 5000, INI_MAX_KEYS = 1000, INI_MAX_NAME = 300 };

typedef struct Ini Ini;

// Parses text with LF line ends, as text_decode gives. `path` names the file in messages.
AcfStatus ini_parse(AcfPool *pool, const char *path, const char *text, Ini **ini, AcfError *error);
const char *ini_path(const Ini *ini);

// Gives a key a value from the command line, in place of any in the file. ini_is_set tells such a key.
AcfStatus ini_set(Ini *ini, const char *section, const char *key, const char *value, AcfError *error);
bool ini_is_set(const Ini *ini, const char *section, const char *key);

// Lets numbers be expressions in these names.
void ini_set_constants(Ini *ini, const Scope *constants);

// The names, as written and in the file's order, of the sections or of a section's keys that start with
// `prefix` in any letter case. Pass the `last` one, or NULL at first; NULL ends the list. Listing marks
// nothing as used.
const char *ini_next_section(const Ini *ini, const char *prefix, const char *last);
const char *ini_next_key(Ini *ini, const char *section, const char *prefix, const char *last);

// These make the name valid without reading anything. ini_has does not mark the entry as used.
bool ini_has_section(Ini *ini, const char *section);
bool ini_has(Ini *ini, const char *section, const char *key);

// Whether the file has a key, which is not thereby valid.
bool ini_mentions(const Ini *ini, const char *section, const char *key);

// Fails when the key is absent. `meaning` completes "needs KEY, ...", such as "the time between files".
AcfStatus ini_require(Ini *ini, const char *section, const char *key, const char *meaning, AcfError *error);

// Text with %(name)s and $VARIABLE expanded. ini_string refuses an empty value, which ini_text allows.
// ini_file_path also expands a leading ~ and refuses a value of several lines.
AcfStatus ini_text(Ini *ini, const char *section, const char *key, const char **value, AcfError *error);
AcfStatus ini_string(Ini *ini, const char *section, const char *key, const char **value, AcfError *error);
AcfStatus ini_file_path(Ini *ini, const char *section, const char *key, const char **value, AcfError *error);

// ini_text, without making the key valid or used.
AcfStatus ini_peek(Ini *ini, const char *section, const char *key, const char **value, AcfError *error);

// The index of the value, in any letter case, among names that end with NULL.
AcfStatus ini_choice(Ini *ini, const char *section, const char *key, const char *const *names, int *value,
                     AcfError *error);
// The same for one of two names.
AcfStatus ini_either(Ini *ini, const char *section, const char *key, const char *first, const char *second,
                     bool *is_second, AcfError *error);
// The same for a list of them with commas or spaces between: sets bit 1 << index of each.
AcfStatus ini_choices(Ini *ini, const char *section, const char *key, const char *const *names,
                      unsigned *bits, AcfError *error);
AcfStatus ini_bool(Ini *ini, const char *section, const char *key, bool *value, AcfError *error);

// Finite numbers, which may be expressions in the constants.
typedef enum { INI_ANY, INI_NON_NEGATIVE, INI_POSITIVE } IniSign;
AcfStatus ini_real(Ini *ini, const char *section, const char *key, IniSign sign, double *value,
                   AcfError *error);
AcfStatus ini_integer(Ini *ini, const char *section, const char *key, int minimum, int maximum, int *value,
                      AcfError *error);

// A tuple of exactly `count` numbers, such as (0.5, 1).
AcfStatus ini_tuple(Ini *ini, const char *section, const char *key, int count, double *values,
                    AcfError *error);

// A list of one or more such tuples, as (*values)[row][column].
AcfStatus ini_rows(Ini *ini, const char *section, const char *key, int columns, int *rows,
                   const double **values, AcfError *error);

AcfStatus ini_expression(Ini *ini, const char *section, const char *key, const Scope *scope,
                         const Expression **value, AcfError *error);

// Puts "FILE:LINE: [SECTION] KEY = VALUE: " in front of the message and returns ACF_BAD_INPUT. With a NULL
// key it puts "FILE:LINE: [SECTION] ".
AcfStatus ini_blame(const Ini *ini, const char *section, const char *key, AcfError *error);

// return INI_FAIL(ini, section, key, error, "format", ...);
#define INI_FAIL(ini, section, key, error, ...) \
  (acf_error_set((error), __VA_ARGS__), (void)ini_blame((ini), (section), (key), (error)), ACF_BAD_INPUT)

// Accepts valid keys, with spaces between, that have no effect in this case; NULL accepts the whole section.
// Those present are listed in one note for each `reason`, which completes "ignored, as ...".
void ini_ignore(Ini *ini, const char *section, const char *keys, const char *reason);

// Accepts one key or a section, with a warning that `reason` completes, and does not make it valid if it is
// absent.
void ini_tolerate(Ini *ini, const char *section, const char *key, const char *reason);

// Adds a line that the program prints before the run. A repeated line is dropped.
void ini_note(Ini *ini, const char *format, ...) __attribute__((format(printf, 2, 3)));

// Prints the notes in order, unless the stream is NULL.
void ini_print_notes(const Ini *ini, FILE *stream);

// Adds a key that the file lacks, with the value that the program chose. One that `adapts` during a run is
// written out as `auto`, with the value in a comment.
AcfStatus ini_derive(Ini *ini, const char *section, const char *key, const char *value, bool adapts,
                     AcfError *error);

// From now on, asking for this key, or with NULL for any of the section, removes it if its value is `auto`.
void ini_accept_auto(Ini *ini, const char *section, const char *key);

// Whether ini_derive added the key; and, as ini_has, whether the file itself gives it.
bool ini_is_derived(const Ini *ini, const char *section, const char *key);
bool ini_is_given(Ini *ini, const char *section, const char *key);

// The file without comments, with $VARIABLE expanded and the derived keys added; or only the derived keys.
// NULL when memory runs out.
const char *ini_format(const Ini *ini, bool derived_only);

// Fails at the first section or key that nothing asked for.
AcfStatus ini_check_used(const Ini *ini, AcfError *error);

// Prints a line "[SECTION] KEY" for each key that has been asked for.
void ini_print_known(const Ini *ini, FILE *stream);
