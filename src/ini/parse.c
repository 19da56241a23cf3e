// The lines of an ini file, by the rules of Python's configparser as PyFR sets it up.
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "src/ini/ini_data.h"

typedef struct {
  Ini *ini;
  int line, section_count;
  IniSection *section;
  char *value, *value_end;  // Of the entry that an indented line would continue, or NULL
  size_t indent;            // Of that entry's key
} Reader;

#define LINE_FAIL(reader, error, ...) \
  (acf_error_set(error, __VA_ARGS__), \
   acf_error_prefix(error, "%s:%d: ", (reader)->ini->path, (reader)->line), ACF_BAD_INPUT)

static char *trim(char *text) {
  text += strspn(text, " \t");
  char *end = text + strlen(text);
  while (end > text && isblank((unsigned char)end[-1])) *--end = '\0';
  return text;
}

// Text that is pasted from a page has spaces that do not break, or have no width.
static void make_spaces_plain(char *text) {
  static const char *const spaces[] = {"\u00a0", "\u2009", "\u200b", "\u202f", "\u3000", "\ufeff"};
  char *out = text;
  for (const char *in = text; *in;) {
    size_t size = 0;
    for (size_t i = 0; i < sizeof spaces / sizeof *spaces && !size; i++)
      if (!strncmp(in, spaces[i], strlen(spaces[i]))) size = strlen(spaces[i]);
    *out++ = (char)(size || *in == '\f' || *in == '\v' ? ' ' : *in);
    in += size ? size : 1;
  }
  *out = '\0';
}

// None starts within a header's brackets, since a boundary may be named "wall [a] #2".
static void cut_comment(char *line, bool is_header) {
  char *at = line;
  for (int depth = 0, i = 0; is_header && line[i]; i++) {
    depth += (line[i] == '[') - (line[i] == ']');
    if (line[i] == ']') at = line + i;
    if (line[i] == ']' && depth <= 0) break;
  }
  for (; (at = strpbrk(at, ";#")); at++)
    if (at == line || isblank((unsigned char)at[-1])) {
      *at = '\0';
      return;
    }
}

// No list or expression looks like a header or a key, so such a line is one however it is indented.
static bool starts_something(const char *line) {
  if (line[0] == '[') return isalpha((unsigned char)line[1]) && !strpbrk(line, "(,");
  if (!isalpha((unsigned char)*line)) return false;
  while (isalnum((unsigned char)*line) || *line == '-' || *line == '_') line++;
  line += strspn(line, " \t");
  return *line == '=' || *line == ':';
}

static AcfStatus read_header(Reader *reader, char *line, AcfError *error) {
  Ini *ini = reader->ini;
  // The name may hold brackets, and so may a comment that follows it at once.
  char *close = strchr(line, ']');
  while (close && !strchr(";#", close[1]) && strchr(close + 1, ']')) close = strchr(close + 1, ']');
  if (!close) return LINE_FAIL(reader, error, "the header \"%.80s\" lacks its \"]\"", line);
  const bool has_remark = close[1] && !strchr(";#", close[1]);
  if (has_remark && strchr(close, '='))
    return LINE_FAIL(reader, error, "\"%.80s\" follows the header; put it on a line of its own",
                     trim(close + 1));
  if (has_remark)
    ini_note(ini, "warning: %s:%d: \"%.80s\" follows the header, and is read as a comment", ini->path,
             reader->line, trim(close + 1));
  *close = '\0';
  const char *name = trim(line + 1);
  if (!*name || strlen(name) > INI_MAX_NAME)
    return LINE_FAIL(reader, error, "a section's name must have 1 to %d characters", INI_MAX_NAME);
  if (reader->section_count++ == INI_MAX_SECTIONS)
    return LINE_FAIL(reader, error, "the file is over the limit of %d sections", INI_MAX_SECTIONS);
  const IniSection *earlier = ini_find_section(ini, name);
  if (earlier && !strcmp(earlier->name, name))
    return LINE_FAIL(reader, error, "[%s] repeats line %d; merge the two sections", name, earlier->line);
  IniSection **end = reader->section ? &reader->section->next : &ini->sections;
  ACF_NEW(ini->pool, *end, 1, error);
  reader->section = *end;
  *reader->section = (IniSection){.name = name, .line = reader->line};
  if (!strcasecmp(name, "DEFAULT") && !ini->defaults) ini->defaults = reader->section;
  reader->value = NULL;
  return ACF_OK;
}

static AcfStatus read_entry(Reader *reader, char *line, AcfError *error) {
  IniSection *section = reader->section;
  if (!section && !strncmp(line, "$MeshFormat", strlen("$MeshFormat")))
    return LINE_FAIL(reader, error,
                     "this is a Gmsh mesh, not a case file; give the mesh first, then the case");
  if (!section)
    return LINE_FAIL(reader, error, "\"%.80s\" comes before any [section]; is this a case file?", line);
  char *separator = strpbrk(line, "=:");
  if (!separator)
    return LINE_FAIL(
        reader, error,
        "\"%.80s\" is not \"key = value\"; indent it to continue a value, or start it with \";\" "
        "for a comment",
        line);
  *separator = '\0';
  const char *key = trim(line);
  if (!*key || strlen(key) > INI_MAX_NAME)
    return LINE_FAIL(reader, error, "a key must have 1 to %d characters", INI_MAX_NAME);
  IniEntry **end = &section->entries;
  for (int count = 1; *end; end = &(*end)->next, count++) {
    if (!strcmp((*end)->key, key))
      return LINE_FAIL(reader, error, "[%s] %s repeats line %d; keep one of them", section->name, key,
                       (*end)->line);
    if (count == INI_MAX_KEYS)
      return LINE_FAIL(reader, error, "[%s] is over the limit of %d keys", section->name, INI_MAX_KEYS);
  }
  reader->value = trim(separator + 1);
  reader->value_end = reader->value + strlen(reader->value);
  ACF_NEW(reader->ini->pool, *end, 1, error);
  **end = (IniEntry){.key = key, .value = reader->value, .line = reader->line};
  return ACF_OK;
}

// The value grows in place, over text that has been read.
static void continue_value(Reader *reader, const char *line) {
  const size_t length = strlen(line);
  if (reader->value_end > reader->value) *reader->value_end++ = '\n';
  memmove(reader->value_end, line, length + 1);
  reader->value_end += length;
}

static AcfStatus read_line(Reader *reader, char *line, AcfError *error) {
  const size_t indent = strspn(line, " \t");
  cut_comment(line, line[indent] == '[' && isalpha((unsigned char)line[indent + 1]));
  line = trim(line);
  if (!*line) return ACF_OK;
  if (reader->value && indent > reader->indent && !starts_something(line)) {
    continue_value(reader, line);
    return ACF_OK;
  }
  reader->indent = indent;
  return *line == '[' ? read_header(reader, line, error) : read_entry(reader, line, error);
}

AcfStatus ini_parse(AcfPool *pool, const char *path, const char *text, Ini **ini, AcfError *error) {
  ACF_NEW(pool, *ini, 1, error);
  (*ini)->pool = pool;
  char *rest;
  NEW_TEXT(pool, (*ini)->path, error, "%s", path);
  NEW_TEXT(pool, rest, error, "%s", text);
  make_spaces_plain(rest);
  for (Reader reader = {.ini = *ini, .line = 1}; rest; reader.line++)
    ACF_TRY(read_line(&reader, strsep(&rest, "\n"), error));
  return ACF_OK;
}
