#include "runtime/layout/schedule.h"

#include <limits.h>

typedef struct {
  AcfSegment segment;
  int waiting;  // The faces whose other side has not had its first pass, and one for itself
  int needs;    // The earliest turn of those first passes in the present segment
} State;

typedef struct {
  const AcfLayout *layout;
  int stage, passes;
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

// Where fluxes travel as well as traces, half of the interior hides each.
static void assign_segments(const Plan *plan, int counts[ACF_SEGMENT_COUNT]) {
  int interior = 0;
  for (int i = 0; i < plan->count; i++) interior += !is_halo(plan->layout, plan->blocks[i]);
  const int early = plan->passes == 2 && interior < plan->count ? interior / 2 : interior;
  for (int i = 0; i < plan->count; i++) {
    AcfBlock neighbours[MOST_NEIGHBOURS];
    State *state = state_of(plan, plan->blocks[i]);
    state->segment = is_halo(plan->layout, plan->blocks[i]) ? ACF_SEGMENT_HALO
                     : counts[ACF_SEGMENT_EARLY] < early    ? ACF_SEGMENT_EARLY
                                                            : ACF_SEGMENT_LATE;
    state->waiting = neighbours_of(plan, plan->blocks[i], neighbours);
    counts[state->segment]++;
  }
  counts[ACF_SEGMENT_REST] = plan->passes == 2 ? counts[ACF_SEGMENT_HALO] : 0;
}

static const AcfTask no_task = {.launch = -1};

static AcfTask task_for(AcfBlock block, int pass) {
  return (AcfTask){2 * block.group + pass, block.block};
}

// Counts off a first pass, and stacks the blocks that it makes ready for their second. Returns the new top.
static AcfBlock *release_neighbours(const Plan *plan, AcfBlock block, int turn, AcfBlock *top) {
  AcfBlock neighbours[MOST_NEIGHBOURS];
  const int count = neighbours_of(plan, block, neighbours);
  for (int i = 0; i < count; i++) {
    State *state = state_of(plan, neighbours[i]);
    if (turn < state->needs) state->needs = turn;
    if (--state->waiting == 0 && state->segment != ACF_SEGMENT_HALO) *top++ = neighbours[i];
  }
  return top;
}

// One second pass follows each first pass, which fetches its data. Blocks become ready in bursts, and the
// newest are the likeliest to be in cache still.
static void list_turns(const Plan *plan, AcfSegment segment, AcfTaskList *list) {
  AcfBlock *top = plan->ready;
  for (int i = 0; i < plan->count; i++) state_of(plan, plan->blocks[i])->needs = INT_MAX;
  for (int i = 0; i < plan->count; i++) {
    const AcfBlock block = plan->blocks[i];
    const AcfSegment own = state_of(plan, block)->segment;
    if (segment == ACF_SEGMENT_REST && own == ACF_SEGMENT_HALO && plan->passes == 2)
      list->turns[list->turn_count++] = (AcfTurn){task_for(block, 1), no_task, 0};
    if (own != segment) continue;
    AcfTurn turn = {no_task, no_task, 0};
    if (plan->passes == 1 || takes(plan, block, 0)) turn.first = task_for(block, plan->passes == 1);
    if (plan->passes == 2) top = release_neighbours(plan, block, list->turn_count, top);
    if (top > plan->ready) {
      turn.second = task_for(*--top, 1);
      turn.needs = state_of(plan, *top)->needs;
    }
    list->turns[list->turn_count++] = turn;
  }
  while (top > plan->ready) list->last[list->last_count++] = task_for(*--top, 1);
}

AcfStatus acf_schedule_create(AcfPool *pool, const AcfLayout *layout, int stage, int passes,
                              AcfSchedule *schedule, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  Plan plan = {.layout = layout, .stage = stage, .passes = passes};
  ACF_NEW(&scratch, plan.ready, layout->block_count, error);
  for (int g = 0; g < layout->group_count; g++)
    ACF_NEW(&scratch, plan.states[g], layout->groups[g].blocks, error);
  ACF_NEW(&scratch, plan.blocks, layout->block_count, error);
  for (int k = 0; k < layout->block_count; k++)
    if (takes(&plan, layout->blocks[k], 1)) plan.blocks[plan.count++] = layout->blocks[k];
  int counts[ACF_SEGMENT_COUNT] = {0};
  assign_segments(&plan, counts);

  for (AcfSegment segment = 0; segment < ACF_SEGMENT_COUNT; segment++) {
    AcfTaskList *list = &schedule->segments[segment];
    *list = (AcfTaskList){0};
    if (!counts[segment]) continue;
    ACF_NEW(pool, list->turns, counts[segment], error);
    ACF_NEW(pool, list->last, passes == 2 ? plan.count : 0, error);
    list_turns(&plan, segment, list);
  }
  return ACF_OK;
}
