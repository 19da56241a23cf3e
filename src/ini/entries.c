// Finding entries, and keeping account of those that have been used.
#include <limits.h>
#include <stdarg.h>
#include <string.h>
#include <strings.h>

#include "src/base/suggest.h"
#include "src/ini/ini_data.h"

enum { MAX_NOTES = 100 };

// Appends a copy, unless the list has that text or `most` of them. Without memory it is only left out.
static void add_text(AcfPool *pool, IniText **list, int most, const char *text) {
  for (; *list; list = &(*list)->next)
    if (!--most || !strcmp((*list)->text, text)) return;
  IniText *item = acf_pool_allocate(pool, 1, sizeof *item);
  if (item && (item->text = acf_pool_format(pool, "%s", text))) *list = item;
}

const char *ini_path(const Ini *ini) {
  return ini->path;
}

void ini_set_constants(Ini *ini, const Scope *constants) {
  ini->constants = constants;
}

IniSection *ini_find_section(const Ini *ini, const char *name) {
  IniSection *alike = NULL;
  for (IniSection *section = ini->sections; section; section = section->next) {
    if (strcasecmp(section->name, name) != 0) continue;
    if (!strcmp(section->name, name)) return section;
    if (!alike) alike = section;
  }
  return alike;
}

static IniEntry *find_own_entry(const IniSection *section, const char *key) {
  const bool exact_only = !strcasecmp(section->name, "constants");
  IniEntry *alike = NULL;
  for (IniEntry *entry = section->entries; entry; entry = entry->next) {
    if (strcasecmp(entry->key, key) != 0) continue;
    if (!strcmp(entry->key, key)) return entry;
    if (!alike && !exact_only) alike = entry;
  }
  return alike;
}

IniEntry *ini_find_entry(const Ini *ini, const IniSection *section, const char *key) {
  if (!section) return NULL;
  IniEntry *entry = find_own_entry(section, key);
  return entry || !section->line || !ini->defaults ? entry : find_own_entry(ini->defaults, key);
}

static void drop_auto(IniSection *section, const char *key) {
  const IniEntry *entry = find_own_entry(section, key);
  if (!entry || !entry->line || !entry->is_auto) return;
  IniEntry **link = &section->entries;
  while (*link != entry) link = &(*link)->next;
  *link = entry->next;
}

void ini_accept_auto(Ini *ini, const char *section, const char *key) {
  const IniSection *found = ini_find_section(ini, section);
  for (IniEntry *entry = found ? found->entries : NULL; entry; entry = entry->next)
    if (!key || entry == find_own_entry(found, key)) entry->is_auto |= !strcasecmp(entry->value, "auto");
}

IniSection *ini_ask(Ini *ini, const char *section, const char *key) {
  IniSection *found = ini_find_section(ini, section);
  if (!found) {
    found = acf_pool_allocate(ini->pool, 1, sizeof *found);
    if (!found || !(found->name = acf_pool_format(ini->pool, "%s", section))) return NULL;
    IniSection **end = &ini->sections;
    while (*end) end = &(*end)->next;
    *end = found;
  }
  found->known = true;
  if (key) drop_auto(found, key);
  if (key) add_text(ini->pool, &found->known_keys, INT_MAX, key);
  return found;
}

const char *ini_next_section(const Ini *ini, const char *prefix, const char *last) {
  for (const IniSection *section = ini->sections; section; section = section->next) {
    if (!last && section->line && !strncasecmp(section->name, prefix, strlen(prefix))) return section->name;
    if (section->name == last) last = NULL;
  }
  return NULL;
}

const char *ini_next_key(Ini *ini, const char *section, const char *prefix, const char *last) {
  char pattern[INI_MAX_NAME];
  snprintf(pattern, sizeof pattern, "%sNAME", prefix);
  const IniSection *found = ini_ask(ini, section, *prefix ? pattern : NULL);
  for (const IniEntry *entry = found ? found->entries : NULL; entry; entry = entry->next) {
    if (!last && !strncasecmp(entry->key, prefix, strlen(prefix))) return entry->key;
    if (entry->key == last) last = NULL;
  }
  return NULL;
}

bool ini_has_section(Ini *ini, const char *section) {
  const IniSection *found = ini_ask(ini, section, NULL);
  return found && found->line;
}

bool ini_has(Ini *ini, const char *section, const char *key) {
  return ini_find_entry(ini, ini_ask(ini, section, key), key) != NULL;
}

static void prefix_place(const Ini *ini, int line, AcfError *error) {
  if (line > 0)
    acf_error_prefix(error, "%s:%d: ", ini->path, line);
  else
    acf_error_prefix(error, "%s%s: ", ini->path, line == INI_SET_LINE ? ", with --set" : "");
}

AcfStatus ini_blame(const Ini *ini, const char *section, const char *key, AcfError *error) {
  enum { SHOWN = 60 };
  const IniSection *found = ini_find_section(ini, section);
  const IniEntry *entry = key ? ini_find_entry(ini, found, key) : NULL;
  if (!text_is_utf8(section) || (entry && !(text_is_utf8(entry->key) && text_is_utf8(entry->value))))
    acf_error_prefix(error, "(this line is not UTF-8; save the file as UTF-8) ");
  if (entry) {
    int length = (int)strcspn(entry->value, "\n");
    if (length > SHOWN) length = SHOWN;
    while (length && (entry->value[length] & 0xc0) == 0x80) length--;
    acf_error_prefix(error, "%s = %.*s%s%s: ", entry->key, length, entry->value,
                     entry->value[length] ? "..." : "", entry->line ? "" : " (derived)");
  } else if (key) {
    acf_error_prefix(error, "%s: ", key);
  }
  acf_error_prefix(error, "[%s] ", found ? found->name : section);
  const int line = entry && entry->line ? entry->line : found ? found->line : 0;
  prefix_place(ini, line, error);
  return ACF_BAD_INPUT;
}

static AcfStatus missing_section(const Ini *ini, const char *section, const char *key, const char *meaning,
                                 AcfError *error) {
  Suggestion suggestion = {.given = section};
  for (const IniSection *other = ini->sections; other; other = other->next)
    if (!other->known) suggestion_offer(&suggestion, other->name);
  if (suggestion.nearest && suggestion.distance <= 3)
    return INI_FAIL(ini, suggestion.nearest, NULL, error, "is not a section. Did you mean \"%s\"?", section);
  return INI_FAIL(ini, section, NULL, error, "is missing; add it with %s, %s", key, meaning);
}

AcfStatus ini_require(Ini *ini, const char *section, const char *key, const char *meaning, AcfError *error) {
  if (ini_has(ini, section, key)) return ACF_OK;
  const IniSection *found = ini_find_section(ini, section);
  if (!found || !found->line) return missing_section(ini, section, key, meaning, error);
  Suggestion suggestion = {.given = key};
  for (const IniEntry *entry = found->entries; entry; entry = entry->next)
    if (!entry->used) suggestion_offer(&suggestion, entry->key);
  if (suggestion_is_close(&suggestion) && suggestion.distance <= 2)
    return INI_FAIL(ini, section, suggestion.nearest, error, "the section needs %s, %s. Did you mean \"%s\"?",
                    key, meaning, key);
  return INI_FAIL(ini, section, NULL, error, "needs %s, %s", key, meaning);
}

void ini_note(Ini *ini, const char *format, ...) {
  char line[1024];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(line, sizeof line, format, arguments);
  va_end(arguments);
  add_text(ini->pool, &ini->notes, MAX_NOTES, line);
}

void ini_print_notes(const Ini *ini, FILE *stream) {
  for (const IniText *note = ini->notes; stream && note; note = note->next)
    fprintf(stream, "%s\n", note->text);
}

static void ignore_entry(Ini *ini, const IniSection *section, IniEntry *entry, const char *reason) {
  enum { LONGEST_NOTE = 400 };
  if (!entry || entry->used) return;
  entry->used = true;
  char start[256];
  snprintf(start, sizeof start, "note: ignored, as %s:", reason);
  for (IniText *note = ini->notes; note; note = note->next) {
    if (strncmp(note->text, start, strlen(start)) != 0) continue;
    if (strstr(note->text, "...")) return;
    char *longer = strlen(note->text) > LONGEST_NOTE
                       ? acf_pool_format(ini->pool, "%s, ...", note->text)
                       : acf_pool_format(ini->pool, "%s, [%s] %s", note->text, section->name, entry->key);
    if (longer) note->text = longer;
    return;
  }
  ini_note(ini, "%s [%s] %s", start, section->name, entry->key);
}

void ini_ignore(Ini *ini, const char *section, const char *keys, const char *reason) {
  const IniSection *found = ini_ask(ini, section, NULL);
  if (!found) return;
  for (IniEntry *entry = keys ? NULL : found->entries; entry; entry = entry->next)
    ignore_entry(ini, found, entry, reason);
  char key[64];
  for (int length; keys && sscanf(keys, "%63s%n", key, &length) == 1; keys += length)
    ignore_entry(ini, found, ini_find_entry(ini, ini_ask(ini, section, key), key), reason);
}

bool ini_mentions(const Ini *ini, const char *section, const char *key) {
  return ini_find_entry(ini, ini_find_section(ini, section), key) != NULL;
}

void ini_tolerate(Ini *ini, const char *section, const char *key, const char *reason) {
  IniSection *found = ini_find_section(ini, section);
  IniEntry *entry = key ? ini_find_entry(ini, found, key) : NULL;
  if (!found || (key && (!entry || entry->used))) return;
  found->known = true;
  for (IniEntry *each = found->entries; each; each = each->next) each->used |= !key || each == entry;
  AcfError note;
  const int line = key ? entry->line : found->line;
  acf_error_set(&note, "[%s] %s%sis ignored, as %s", section, key ? key : "", key ? " " : "", reason);
  prefix_place(ini, line, &note);
  ini_note(ini, "warning: %s", note.message);
}

AcfStatus ini_derive(Ini *ini, const char *section, const char *key, const char *value, bool adapts,
                     AcfError *error) {
  IniSection *found = ini_ask(ini, section, key);
  if (!found || !value) return ACF_FAIL(error, ACF_FAILED, "out of memory");
  IniEntry entry = {.used = true, .is_auto = adapts}, **end = &found->entries;
  NEW_TEXT(ini->pool, entry.key, error, "%s", key);
  NEW_TEXT(ini->pool, entry.value, error, "%s", value);
  while (*end) end = &(*end)->next;
  ACF_NEW(ini->pool, *end, 1, error);
  **end = entry;
  return ACF_OK;
}

AcfStatus ini_set(Ini *ini, const char *section, const char *key, const char *value, AcfError *error) {
  if (strlen(section) > INI_MAX_NAME || strlen(key) > INI_MAX_NAME || strpbrk(section, "\n\r") ||
      strpbrk(key, "\n\r:;#[") || strpbrk(value, "\n\r"))
    return ACF_FAIL(error, ACF_BAD_INPUT, "--set %.80s: no line of a case file could hold that", key);
  IniSection *found = ini_find_section(ini, section), **last = &ini->sections;
  if (!found) {
    while (*last) last = &(*last)->next;
    ACF_NEW(ini->pool, *last, 1, error);
    found = *last;
    *found = (IniSection){.name = section, .line = INI_SET_LINE};
  }
  IniEntry *entry = find_own_entry(found, key), **end = &found->entries;
  int count = 0;
  for (; *end; count++) end = &(*end)->next;
  if (!entry && count == INI_MAX_KEYS)
    return ACF_FAIL(error, ACF_BAD_INPUT, "--set %s: [%s] is over the limit of %d keys", key, section,
                    INI_MAX_KEYS);
  if (!entry) ACF_NEW(ini->pool, *end, 1, error);
  if (!entry) entry = *end;
  *entry =
      (IniEntry){.key = key, .value = value + strspn(value, " "), .line = INI_SET_LINE, .next = entry->next};
  return ACF_OK;
}

bool ini_is_set(const Ini *ini, const char *section, const char *key) {
  const IniEntry *entry = ini_find_entry(ini, ini_find_section(ini, section), key);
  return entry && entry->line == INI_SET_LINE;
}

bool ini_is_given(Ini *ini, const char *section, const char *key) {
  return ini_has(ini, section, key) && !ini_is_derived(ini, section, key);
}

bool ini_is_derived(const Ini *ini, const char *section, const char *key) {
  const IniEntry *entry = ini_find_entry(ini, ini_find_section(ini, section), key);
  return entry && !entry->line;
}

static AcfStatus unknown_section(const Ini *ini, const IniSection *section, AcfError *error) {
  Suggestion suggestion = {.given = section->name};
  for (const IniSection *other = ini->sections; other; other = other->next) {
    if (!other->known) continue;
    if (!strcasecmp(other->name, section->name))
      return INI_FAIL(ini, section->name, NULL, error, "repeats line %d; merge the two sections",
                      other->line);
    suggestion_offer(&suggestion, other->name);
  }
  const char *hint = suggestion_sentence(&suggestion);
  return INI_FAIL(ini, section->name, NULL, error, "is not a section.%s",
                  *hint ? hint : " docs/case-file.md lists them.");
}

static AcfStatus unknown_key(const Ini *ini, const IniSection *section, const IniEntry *entry,
                             AcfError *error) {
  Suggestion suggestion = {.given = entry->key};
  for (const IniText *key = section->known_keys; key; key = key->next) {
    const IniEntry *twin = strcasecmp(key->text, entry->key) ? NULL : find_own_entry(section, key->text);
    if (twin && twin != entry)
      return INI_FAIL(ini, section->name, entry->key, error, "it repeats line %d; keep one of them",
                      twin->line);
    suggestion_offer(&suggestion, key->text);
  }
  const bool may_be_misplaced = strlen(entry->key) > 1 && !(suggestion.nearest && suggestion.distance < 2);
  for (const IniSection *other = ini->sections; other && may_be_misplaced; other = other->next)
    for (const IniText *key = other->known_keys; key && other != section; key = key->next)
      if (!strcmp(key->text, entry->key))
        return INI_FAIL(ini, section->name, entry->key, error, "this section has no such key, but [%s] has",
                        other->name);
  if (!suggestion.nearest)
    return INI_FAIL(ini, section->name, entry->key, error, "nothing uses it; remove it");
  if (suggestion_is_close(&suggestion))
    return INI_FAIL(ini, section->name, entry->key, error, "this section has no such key.%s",
                    suggestion_sentence(&suggestion));
  return INI_FAIL(ini, section->name, entry->key, error, "this section has no such key (it takes: %s)",
                  suggestion.list);
}

AcfStatus ini_check_used(const Ini *ini, AcfError *error) {
  for (const IniSection *section = ini->sections; section; section = section->next) {
    if (!section->known && section != ini->defaults) return unknown_section(ini, section, error);
    for (const IniEntry *entry = section->entries; entry; entry = entry->next)
      if (!entry->used) return unknown_key(ini, section, entry, error);
  }
  return ACF_OK;
}

void ini_print_known(const Ini *ini, FILE *stream) {
  for (const IniSection *section = ini->sections; section; section = section->next)
    for (const IniText *key = section->known_keys; key; key = key->next)
      fprintf(stream, "[%s] %s\n", section->name, key->text);
}
