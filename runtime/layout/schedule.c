#include "runtime/layout/schedule.h"

typedef struct {
  AcfSegment segment;
  int thread;
  int waiting;  // The faces whose other side has not had its first pass, and one for itself
  bool late;    // Its second pass must wait for another thread or rank
} State;

typedef struct {
  const AcfLayout *layout;
  int stage, passes, threads;
  int count;
  AcfBlock *blocks;  // Those that take the stage
  State *states[ACF_MAX_GROUPS];
  AcfBlock *ready;
} Plan;

enum { MOST_NEIGHBOURS = 16 * ACF_MAX_FACES + 1 };

static State *state_of(const Plan *plan, AcfBlock block) {
  return &plan->states[block.group][block.block];
}

static bool takes(const Plan *plan, AcfBlock block, int pass) {
  return acf_takes_pass(&plan->layout->groups[block.group], block.block, plan->stage, pass);
}

// The block itself, and the block across each of its faces on this rank, if that takes the stage.
static int neighbours_of(const Plan *plan, AcfBlock block, AcfBlock *neighbours) {
  const AcfLayout *layout = plan->layout;
  const AcfGroup *group = &layout->groups[block.group];
  int count = 0;
  neighbours[count++] = block;
  for (int position = block.block * layout->lanes; position < (block.block + 1) * layout->lanes; position++) {
    const AcfLink *links = acf_links_at(layout, group, position);
    for (int face = 0; group->elements[position] >= 0 && face < acf_topology(group->shape)->face_count;
         face++) {
      if (!acf_is_local(layout, &links[face])) continue;
      const AcfSeat seat = acf_seat_across(layout, &links[face]);
      const AcfBlock other = {seat.group, seat.position / layout->lanes};
      if (takes(plan, other, 1)) neighbours[count++] = other;
    }
  }
  return count;
}

static bool is_halo(const AcfLayout *layout, AcfBlock block) {
  return block.block < layout->groups[block.group].halo_blocks;
}

static double cost_of(const Plan *plan, AcfBlock block) {
  static const double costs[ACF_SHAPE_COUNT] = {1, 1.3, 1, 2, 1.5, 1.7};
  return costs[plan->layout->groups[block.group].shape] *
         (plan->passes == 1 || takes(plan, block, 0) ? 1 : 0.25);
}

// Gives each thread a contiguous and equal share of the halo blocks, and of the interior ones.
static void assign(const Plan *plan) {
  const AcfLayout *layout = plan->layout;
  double totals[2] = {0}, done[2] = {0};
  for (int i = 0; i < plan->count; i++)
    totals[is_halo(layout, plan->blocks[i])] += cost_of(plan, plan->blocks[i]);
  for (int i = 0; i < plan->count; i++) {
    const bool halo = is_halo(layout, plan->blocks[i]);
    const double cost = cost_of(plan, plan->blocks[i]);
    const double progress = (done[halo] + cost / 2) / totals[halo] * plan->threads;
    done[halo] += cost;
    State *state = state_of(plan, plan->blocks[i]);
    state->thread = (int)progress;
    const bool second_half = totals[1] > 0 && plan->passes == 2 && progress - state->thread >= 0.5;
    state->segment = halo ? ACF_SEGMENT_HALO : second_half ? ACF_SEGMENT_LATE : ACF_SEGMENT_EARLY;
  }
}

// A second pass can trail the first passes that it needs if one thread does all those of the latest segment.
static void find_dependencies(const Plan *plan, AcfBlock block) {
  AcfBlock neighbours[MOST_NEIGHBOURS];
  State *state = state_of(plan, block);
  state->waiting = neighbours_of(plan, block, neighbours);
  const State *latest = state;
  for (int i = 0; i < state->waiting; i++)
    if (state_of(plan, neighbours[i])->segment > latest->segment) latest = state_of(plan, neighbours[i]);
  state->late = is_halo(plan->layout, block);
  for (int i = 0; i < state->waiting; i++) {
    const State *other = state_of(plan, neighbours[i]);
    state->late |= other->segment == latest->segment && other->thread != latest->thread;
  }
}

static AcfTask task_for(AcfBlock block, int pass) {
  return (AcfTask){2 * block.group + pass, block.block, {block.block, block.block}};
}

// Counts off a first pass, and stacks the blocks that it makes ready for their second. Returns the new top.
static AcfBlock *release_neighbours(const Plan *plan, AcfBlock block, AcfBlock *top) {
  AcfBlock neighbours[MOST_NEIGHBOURS];
  const int count = neighbours_of(plan, block, neighbours);
  for (int i = 0; i < count; i++) {
    State *state = state_of(plan, neighbours[i]);
    if (--state->waiting == 0 && !state->late) *top++ = neighbours[i];
  }
  return top;
}

// One second pass follows each first pass, which fetches its data. Blocks become ready in bursts, and the
// newest are the likeliest to be in cache still.
static AcfTask *list_tasks(const Plan *plan, AcfSegment segment, int thread, AcfTask *next) {
  AcfBlock *top = plan->ready;
  for (int i = 0; i < plan->count; i++) {
    const AcfBlock block = plan->blocks[i];
    const State *state = state_of(plan, block);
    if (state->thread != thread) continue;
    if (segment == ACF_SEGMENT_REST && state->late) *next++ = task_for(block, 1);
    if (state->segment != segment) continue;
    if (plan->passes == 1 || takes(plan, block, 0)) *next++ = task_for(block, plan->passes == 1);
    if (plan->passes == 2) top = release_neighbours(plan, block, top);
    if (top > plan->ready) *next++ = task_for(*--top, 1);
  }
  while (top > plan->ready) *next++ = task_for(*--top, 1);
  return next;
}

static void add_hints(const Plan *plan, AcfTask *tasks, const AcfTask *end) {
  for (AcfTask *task = tasks; task < end; task++)
    for (const AcfTask *later = end - task > 2 ? task + 2 : end - 1; later > task; later--)
      if (later->launch / 2 == task->launch / 2)
        task->next_items[plan->passes == 2 && later->launch % 2] = later->item;
}

AcfStatus acf_schedule_create(AcfPool *pool, const AcfLayout *layout, int stage, int passes, int threads,
                              AcfSchedule *schedule, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  Plan plan = {.layout = layout, .stage = stage, .passes = passes, .threads = threads};
  ACF_NEW(&scratch, plan.ready, layout->block_count, error);
  for (int g = 0; g < layout->group_count; g++)
    ACF_NEW(&scratch, plan.states[g], layout->groups[g].blocks, error);
  ACF_NEW(&scratch, plan.blocks, layout->block_count, error);
  for (int k = 0; k < layout->block_count; k++)
    if (takes(&plan, layout->blocks[k], 1)) plan.blocks[plan.count++] = layout->blocks[k];
  assign(&plan);
  for (int i = 0; passes == 2 && i < plan.count; i++) find_dependencies(&plan, plan.blocks[i]);

  AcfTask *tasks;
  ACF_NEW(pool, tasks, (size_t)passes * plan.count, error);
  AcfTask *next = tasks;
  for (AcfSegment segment = 0; segment < ACF_SEGMENT_COUNT; segment++) {
    int *starts;
    ACF_NEW(pool, starts, threads + 1, error);
    starts[0] = (int)(next - tasks);
    for (int thread = 0; thread < threads; thread++) {
      next = list_tasks(&plan, segment, thread, next);
      add_hints(&plan, tasks + starts[thread], next);
      starts[thread + 1] = (int)(next - tasks);
    }
    schedule->segments[segment] = (AcfTaskLists){threads, starts, tasks};
  }
  return ACF_OK;
}
