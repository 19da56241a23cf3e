// How many host threads take part in a kernel. Threads spin while they wait for one another, so one that
// shares its core with another process holds up all the rest for a time slice. It is better left out.
#pragma once

typedef struct {
  int threads, size;     // The most, and those in use
  double since, waited;  // When they were last looked at, and how long they had then waited for a core
  double full_again;     // When all get another try
} AcfTeam;

AcfTeam acf_team_create(int threads);

// For the next parallel region. Results never depend on it.
int acf_team_size(AcfTeam *team);
