#include "src/base/suggest.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

enum { MAX_COMPARED = 64 };

static bool same_letter(char a, char b) {
  return tolower((unsigned char)a) == tolower((unsigned char)b);
}

// Insertions, deletions, replacements and swaps of neighbours.
static int edit_distance(const char *a, const char *b) {
  const int rows = (int)strnlen(a, MAX_COMPARED), columns = (int)strnlen(b, MAX_COMPARED);
  int edits[MAX_COMPARED + 1][MAX_COMPARED + 1];
  for (int i = 0; i <= rows; i++)
    for (int j = 0; j <= columns; j++) {
      int best = i + j;
      if (i && j)
        best = MIN(MIN(edits[i - 1][j], edits[i][j - 1]) + 1,
                   edits[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
      if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1]))
        best = MIN(best, edits[i - 2][j - 2] + 1);
      edits[i][j] = best;
    }
  return edits[rows][columns];
}

static void append_to_list(Suggestion *suggestion, const char *name) {
  const char cut[] = ", ...";
  char *list = suggestion->list;
  const size_t used = strlen(list), room = sizeof suggestion->list - used;
  if (strstr(list, cut)) return;
  if (strlen(name) + 2 + sizeof cut <= room)
    snprintf(list + used, room, "%s%s", used ? ", " : "", name);
  else
    snprintf(list + used, room, "%s", cut);
}

void suggestion_offer(Suggestion *suggestion, const char *name) {
  append_to_list(suggestion, name);
  const int distance = edit_distance(suggestion->given, name);
  if (suggestion->nearest && distance >= suggestion->distance) return;
  suggestion->nearest = name;
  suggestion->distance = distance;
}

bool suggestion_is_close(const Suggestion *suggestion) {
  if (!suggestion->nearest) return false;
  const char *given = suggestion->given, *nearest = suggestion->nearest;
  if (suggestion->distance <= 1) return suggestion->distance < (int)MAX(strlen(given), strlen(nearest));
  const char *last_word = strrchr(nearest, '-');
  if (last_word && !strcasecmp(last_word + 1, given)) return true;
  // The words that both start with, such as "soln-plugin-", make them no more alike.
  size_t shared = 0;
  for (size_t i = 0; given[i] && same_letter(given[i], nearest[i]); i++)
    if (given[i] == '-') shared = i + 1;
  const int length = (int)MAX(strnlen(given + shared, MAX_COMPARED), strnlen(nearest + shared, MAX_COMPARED));
  return suggestion->distance <= MIN(3, (length + 1) / 4);
}

const char *suggestion_sentence(Suggestion *suggestion) {
  if (!suggestion_is_close(suggestion)) return "";
  snprintf(suggestion->sentence, sizeof suggestion->sentence, " Did you mean \"%s\"?", suggestion->nearest);
  return suggestion->sentence;
}

AcfStatus choose_name(const char *given, const char *const *names, int *index, AcfError *error) {
  Suggestion suggestion = {.given = given};
  for (int i = 0; names[i]; i++) {
    if (!strcasecmp(given, names[i])) {
      *index = i;
      return ACF_OK;
    }
    suggestion_offer(&suggestion, names[i]);
  }
  return ACF_FAIL(error, ACF_BAD_INPUT, "it must be one of: %s.%s", suggestion.list,
                  suggestion_sentence(&suggestion));
}
