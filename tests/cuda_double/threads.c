// Runs a grid. Each thread of a block is a fiber that runs alone from one barrier to the next.
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>

#include "tests/cuda_double/double.h"

// The odd cache lines keep the stacks out of each other's cache sets.
enum { STACK_BYTES = 256 * 1024 + 64 * 17, WARP = 32, RETURNED = -1, EXCHANGING = -2, POISON = 0xff };

// The compiler's own setjmp saves three words, and is many times cheaper than swapcontext.
typedef struct {
  void *registers[5];
  int site;  // The barrier at which it waits
} Fiber;

// A walk through 0 to count - 1, by a stride that has no factor in common with count.
typedef struct {
  unsigned at, stride, count;
} Order;

static Fiber scheduler, fibers[DOUBLE_MAX_THREADS];
static unsigned fiber_count, waiting;
static unsigned exchanges;  // Since the last barrier. After one, only the warps that took part go on
static DoublePair given[2][DOUBLE_MAX_THREADS];
static long removed_site;
static Order threads;
static const DoubleWork *current;

static Order shuffle(unsigned count) {
  static const unsigned primes[] = {7, 31, 67, 101};
  const unsigned choice = double_random() % 8;
  if (choice < 2) return (Order){0, 1, count};
  if (choice < 4) return (Order){count - 1, count - 1, count};
  const unsigned prime = primes[choice - 4];
  return (Order){double_random() % count, count % prime ? prime % count : 1, count};
}

static unsigned next(Order *order) {
  const unsigned at = order->at;
  order->at += order->stride;
  if (order->at >= order->count) order->at -= order->count;
  return at;
}

// Passes control to the next thread of the phase, or after the last to the scheduler.
__attribute__((noinline, noreturn)) static void resume_next(void) {
  unsigned thread;
  do {
    if (!waiting) __builtin_longjmp(scheduler.registers, 1);
    waiting--;
    thread = next(&threads);
  } while (exchanges && fibers[thread].site != EXCHANGING);
  current->kernel->running->thread.x = thread;
  __builtin_longjmp(fibers[thread].registers, 1);
}

__attribute__((noinline)) static void suspend(Fiber *fiber) {
  if (!__builtin_setjmp(fiber->registers)) resume_next();
}

static void barrier(int site) {
  if (site == removed_site) return;
  Fiber *fiber = &fibers[current->kernel->running->thread.x];
  fiber->site = site;
  suspend(fiber);
}

static const DoublePair *exchange(DoublePair own) {
  const unsigned thread = current->kernel->running->thread.x;
  DoublePair *pairs = given[exchanges % 2];
  pairs[thread] = own;
  barrier(EXCHANGING);
  return pairs + (size_t)thread / WARP * WARP;
}

static void run_fiber(void) {
  suspend(&fibers[fiber_count]);
  for (;;) {
    current->kernel->call(current->values);
    barrier(RETURNED);
  }
}

// The new fiber suspends itself at once, and no thread is waiting, so control comes back here.
__attribute__((noinline)) static void add_fiber(void) {
  ucontext_t context;
  getcontext(&context);
  context.uc_stack.ss_size = STACK_BYTES;
  char *memory = mmap(NULL, 2 * STACK_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) abort();
  context.uc_stack.ss_sp = memory + 64 * (17 * fiber_count % 1024);
  makecontext(&context, run_fiber, 0);
  if (!__builtin_setjmp(scheduler.registers)) setcontext(&context);
  fiber_count++;
}

// A block's shared memory ends here, where a guard begins.
static char *shared_end(void) {
  enum { BYTES = 2 << 16 };
  _Static_assert((int)BYTES >= DOUBLE_MAX_SHARED, "it must hold any block's");
  static char *memory;
  if (!memory) {
    memory = mmap(NULL, (size_t)2 * BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED || mprotect(memory, BYTES, PROT_READ | PROT_WRITE)) abort();
  }
  return memory + BYTES;
}

// Returns false if the threads do not all reach the same barriers.
static bool run_block(const DoubleWork *launch) {
  memset(launch->kernel->running->shared, POISON, launch->bytes);
  do {
    threads = shuffle(launch->threads);
    waiting = launch->threads;
    suspend(&scheduler);
    bool exchanging = false, agree = true;
    for (unsigned i = 0; i < launch->threads; i++) {
      exchanging |= fibers[i].site == EXCHANGING;
      agree &= fibers[i].site == fibers[0].site;
      if (fibers[i].site != fibers[i - i % WARP].site) return false;
    }
    if (exchanging ? launch->threads % WARP : !agree) return false;
    exchanges = exchanging ? exchanges + 1 : 0;
  } while (exchanges || fibers[0].site != RETURNED);
  return true;
}

void double_execute(const DoubleWork *launch) {
  current = launch;
  if (!fiber_count) removed_site = double_setting("CUDA_DOUBLE_REMOVE_BARRIER", LONG_MAX);
  while (fiber_count < launch->threads) add_fiber();
  launch->kernel->running->barrier = barrier;
  launch->kernel->running->exchange = exchange;
  exchanges = 0;
  launch->kernel->running->shared = shared_end() - launch->bytes;
  double_profile_begin(launch->kernel);
  Order blocks = shuffle(launch->blocks);
  for (unsigned i = 0; i < launch->blocks; i++) {
    launch->kernel->running->block.x = next(&blocks);
    if (run_block(launch)) continue;
    double_fault(launch->kernel->name, "the threads of a block do not all reach the same barrier");
    fiber_count = 0;  // They are stuck inside the kernel.
    return;
  }
  double_profile_end();
}
