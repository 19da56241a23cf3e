#include "runtime/backends/team.h"

#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

static const double window = 0.04, pause = 1;  // Seconds

// The time that the calling thread has spent ready to run without a core, or 0 if the system does not tell.
static double own_waiting(void) {
  char line[128], *rest = line;
  FILE *file = fopen("/proc/thread-self/schedstat", "re");
  if (!file) return 0;
  if (!fgets(line, sizeof line, file)) *line = 0;
  fclose(file);
  strtod(line, &rest);
  return 1e-9 * strtod(rest, NULL);
}

static double waiting(int threads) {
  double total = 0;
#pragma omp parallel num_threads(threads) reduction(+ : total)
  total += own_waiting();
  return total;
}

AcfTeam acf_team_create(int threads) {
  return (AcfTeam){threads, threads, omp_get_wtime(), threads > 1 ? waiting(threads) : 0, 0};
}

int acf_team_size(AcfTeam *team) {
  if (team->threads == 1) return 1;
  const double now = omp_get_wtime();
  if (now < team->since + window) return team->size;
  const int before = team->size;
  const double waited = waiting(before);
  // A thread that shares a core waits half of the time.
  const int crowded = (int)lround(2 * (waited - team->waited) / (now - team->since));
  if (crowded > 0 && before > 1) {
    team->size = crowded < before ? before - crowded : 1;
    team->full_again = now + pause;
  } else if (now >= team->full_again) {
    team->size = team->threads;
  }
  team->waited = team->size == before ? waited : waiting(team->size);
  team->since = omp_get_wtime();
  return team->size;
}
