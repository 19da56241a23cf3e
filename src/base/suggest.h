// Finding the name that a user meant.
#pragma once

#include <stdbool.h>

#include "acflux/error.h"

// Starts as {.given = name}; then offer each valid name.
typedef struct {
  const char *given;
  const char *nearest;  // NULL until a name is offered
  int distance;         // Edits from `given` to `nearest`, ignoring letter case
  char list[512];       // The names offered, with commas, cut short if there are many
  char sentence[320];
} Suggestion;

// The name must outlive the suggestion.
void suggestion_offer(Suggestion *suggestion, const char *name);

// Whether the nearest name is close enough to be a likely misspelling.
bool suggestion_is_close(const Suggestion *suggestion);

// ` Did you mean "NAME"?` when the nearest name is close, or else "".
const char *suggestion_sentence(Suggestion *suggestion);

// The index of `given`, in any letter case, among names that end with NULL. The message lists them.
AcfStatus choose_name(const char *given, const char *const *names, int *index, AcfError *error);
