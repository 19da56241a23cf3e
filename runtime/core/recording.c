#include "runtime/core/recording.h"

typedef struct Entry {
  struct Entry *next;
  AcfAction *action;
  void *subject;
} Entry;

// The entries, and what running them does to the host's state.
struct AcfRecording {
  AcfRecording *older;
  uint64_t key;
  Entry *first, **end;
  bool graph_is_open;
  unsigned currents_before, currents_after;
  int64_t stages;
};

// Which of its two face buffers each level reads, a bit a level.
static unsigned currents(const AcfSolver *solver) {
  unsigned bits = 0;
  for (int i = 0; i < solver->level_count; i++) bits |= (unsigned)solver->levels[i].current << i;
  return bits;
}

static AcfStatus append(AcfSolver *solver, AcfAction *action, void *subject, AcfError *error) {
  Entry *entry;
  ACF_NEW(&solver->pool, entry, 1, error);
  *entry = (Entry){.action = action, .subject = subject};
  *solver->unfinished->end = entry;
  solver->unfinished->end = &entry->next;
  return ACF_OK;
}

static AcfStatus replay_graph(AcfSolver *solver, void *graph, AcfError *error) {
  return solver->device->backend->replay(solver->device->context, graph, error);
}

static AcfStatus close_graph(AcfSolver *solver, AcfError *error) {
  if (!solver->unfinished->graph_is_open) return ACF_OK;
  solver->unfinished->graph_is_open = false;
  AcfGraph *graph;
  ACF_TRY(solver->device->backend->record_end(solver->device->context, &graph, error));
  return append(solver, replay_graph, graph, error);
}

AcfStatus acf_before_launch(AcfSolver *solver, AcfError *error) {
  if (!solver->unfinished || solver->unfinished->graph_is_open) return ACF_OK;
  solver->unfinished->graph_is_open = true;
  return solver->device->backend->record_begin(solver->device->context, error);
}

AcfStatus acf_between_launches(AcfSolver *solver, AcfAction *action, void *subject, AcfError *error) {
  if (!solver->unfinished) return action(solver, subject, error);
  ACF_TRY(close_graph(solver, error));
  return append(solver, action, subject, error);
}

static AcfStatus record(AcfSolver *solver, AcfSequence *sequence, uint64_t key, AcfError *error) {
  AcfRecording *recording;
  ACF_NEW(&solver->pool, recording, 1, error);
  *recording = (AcfRecording){
      .older = solver->recordings, .key = key, .end = &recording->first, .currents_before = currents(solver)};
  const int64_t stages = solver->clock.stages;
  solver->unfinished = recording;
  AcfStatus status = sequence(solver, key, error);
  if (status == ACF_OK) status = close_graph(solver, error);
  solver->unfinished = NULL;
  ACF_TRY(status);
  recording->currents_after = currents(solver);
  recording->stages = solver->clock.stages - stages;
  solver->clock.stages = stages;
  solver->recordings = recording;
  return ACF_OK;
}

AcfStatus acf_run_recorded(AcfSolver *solver, AcfSequence *sequence, uint64_t key, AcfError *error) {
  if (!solver->device->backend->replay) return sequence(solver, key, error);
  const AcfRecording *recording = solver->recordings;
  while (recording && (recording->key != key || recording->currents_before != currents(solver)))
    recording = recording->older;
  if (!recording) {
    ACF_TRY(record(solver, sequence, key, error));
    recording = solver->recordings;
  }
  for (int i = 0; i < solver->level_count; i++)
    solver->levels[i].current = (int)(recording->currents_after >> i & 1);
  solver->clock.stages += recording->stages;
  for (const Entry *entry = recording->first; entry; entry = entry->next)
    ACF_TRY(entry->action(solver, entry->subject, error));
  return ACF_OK;
}
