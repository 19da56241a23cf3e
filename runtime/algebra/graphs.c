#include "runtime/algebra/graphs.h"

#include <math.h>
#include <stdbool.h>

// The lowest colour that no neighbour has. taken[colour] holds one more than the last row that saw it.
static int free_colour(const AcfMatrix *graph, const double *colours, int row, int *taken) {
  bool wanted = false;
  for (int k = acf_row_start(graph, row); k < acf_row_start(graph, row + 1); k++) {
    wanted |= graph->indices[k] == row;
    if (colours[graph->indices[k]] >= 0) taken[(int)colours[graph->indices[k]]] = row + 1;
  }
  int colour = 0;
  while (taken[colour] == row + 1) colour++;
  return wanted ? colour : -1;
}

// Where two ranks have chosen alike, the lower row keeps its colour. True if a row lost one.
static bool give_way(const AcfMatrix *graph, double *colours) {
  bool lost = false;
  for (int row = 0; row < graph->rows; row++)
    for (int k = graph->starts[2 * row + 1]; k < acf_row_start(graph, row + 1); k++) {
      const int ghost = graph->indices[k];
      if (colours[row] < 0 || colours[ghost] != colours[row] || graph->numbers[ghost] > graph->first_row)
        continue;
      colours[row] = -1;
      lost = true;
    }
  return lost;
}

AcfStatus acf_graph_colour(const AcfMatrix *graph, MPI_Comm comm, int *colours, int *count, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  int longest = 0;
  for (int row = 0; row < graph->rows; row++)
    longest = (int)fmax(longest, acf_row_start(graph, row + 1) - acf_row_start(graph, row));
  MPI_Allreduce(MPI_IN_PLACE, &longest, 1, MPI_INT, MPI_MAX, comm);
  double *known;
  ACF_NEW(&scratch, known, graph->columns + graph->ghosts, error);
  for (int i = 0; i < graph->columns + graph->ghosts; i++) known[i] = -1;
  for (int again = 1; again;) {
    int *taken;
    ACF_NEW(&scratch, taken, longest + 1, error);
    for (int row = 0; row < graph->rows; row++)
      if (known[row] < 0) known[row] = free_colour(graph, known, row, taken);
    ACF_TRY(acf_matrix_share(graph, known, error));
    again = give_way(graph, known);
    MPI_Allreduce(MPI_IN_PLACE, &again, 1, MPI_INT, MPI_MAX, comm);
  }
  *count = 0;
  for (int row = 0; row < graph->rows; row++) {
    colours[row] = (int)known[row];
    if (colours[row] >= *count) *count = colours[row] + 1;
  }
  MPI_Allreduce(MPI_IN_PLACE, count, 1, MPI_INT, MPI_MAX, comm);
  return ACF_OK;
}

// The rows beside a growing patch, each with the weight of its entries into the patch.
typedef struct {
  int count, *rows;
  double *pull;  // By row; negative once it is in a patch
} Frontier;

static int take_strongest(const AcfMatrix *graph, Frontier *frontier) {
  int best = 0;
  for (int i = 1; i < frontier->count; i++)
    if (frontier->pull[frontier->rows[i]] > frontier->pull[frontier->rows[best]]) best = i;
  const int row = frontier->rows[best];
  frontier->rows[best] = frontier->rows[--frontier->count];
  frontier->pull[row] = -1;
  for (int k = acf_row_start(graph, row); k < graph->starts[2 * row + 1]; k++) {
    double *pull = &frontier->pull[graph->indices[k]];
    if (*pull < 0 || !(graph->values[k] < 0)) continue;
    if (*pull == 0) frontier->rows[frontier->count++] = graph->indices[k];
    *pull -= graph->values[k];
  }
  return row;
}

AcfStatus acf_graph_patches(const AcfMatrix *graph, int size, int *order, int *starts, int *count,
                            AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  Frontier frontier = {0};
  ACF_NEW(&scratch, frontier.rows, graph->rows, error);
  ACF_NEW(&scratch, frontier.pull, graph->rows, error);
  *count = starts[0] = 0;
  for (int seed = 0, next = 0; seed < graph->rows; seed++) {
    if (frontier.pull[seed] < 0) continue;
    frontier.rows[frontier.count++] = seed;
    while (frontier.count && next < starts[*count] + size) order[next++] = take_strongest(graph, &frontier);
    while (frontier.count) frontier.pull[frontier.rows[--frontier.count]] = 0;
    starts[++*count] = next;
  }
  return ACF_OK;
}

// Lists the rows that a seed reaches, nearest first, and returns their number. They get the mark `visit`.
static int spread_from(const AcfMatrix *graph, int seed, int visit, int *visits, int *order) {
  int count = 1;
  order[0] = seed;
  visits[seed] = visit;
  for (int i = 0; i < count; i++)
    for (int k = acf_row_start(graph, order[i]); k < graph->starts[2 * order[i] + 1]; k++) {
      if (visits[graph->indices[k]] == visit) continue;
      visits[graph->indices[k]] = visit;
      order[count++] = graph->indices[k];
    }
  return count;
}

// Cuthill and McKee's order, from a row that is far from the others.
AcfStatus acf_graph_band(const AcfMatrix *graph, int *order, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  int *visits;
  ACF_NEW(&scratch, visits, graph->rows, error);
  for (int seed = 0; seed < graph->rows; seed++) {
    if (visits[seed]) continue;
    const int count = spread_from(graph, seed, 1, visits, order);
    order += spread_from(graph, order[count - 1], 2, visits, order);
  }
  return ACF_OK;
}
