#include "runtime/algebra/elimination.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// The program is built for any processor of its kind, and these loops gain much from the newer ones.
#if defined(__x86_64__) && defined(__GLIBC__)
#define TUNED __attribute__((target_clones("fma", "default")))
#else
#define TUNED
#endif

// Pivots are taken so many at a time, so that most of the work is in products of matrices.
enum { PIVOTS = 8 };

typedef double Four __attribute__((vector_size(32), aligned(8)));

// c += a b, for a of `rows` by `inner` and b of `inner` by `columns`. Columns of b are `stride` apart.
TUNED static void add_product(int rows, int inner, int columns, const double *a, const double *b, int stride,
                              double *c) {
  const int wide = rows / 4 * 4, grouped = columns / 4 * 4;
  for (size_t j = 0; j < (size_t)grouped; j += 4)
    for (int i = 0; i < wide; i += 8) {
      // A last run of four rows is formed twice, and added once.
      const int second = i + 4 < wide ? i + 4 : i;
      Four upper[4] = {0}, lower[4] = {0};
      for (size_t k = 0; k < (size_t)inner; k++) {
        const Four above = *(const Four *)(a + k * rows + i), below = *(const Four *)(a + k * rows + second);
#pragma GCC unroll 4
        for (int n = 0; n < 4; n++) {
          upper[n] += above * b[(j + n) * stride + k];
          lower[n] += below * b[(j + n) * stride + k];
        }
      }
#pragma GCC unroll 4
      for (int n = 0; n < 4; n++) {
        *(Four *)(c + (j + n) * rows + i) += upper[n];
        if (second > i) *(Four *)(c + (j + n) * rows + second) += lower[n];
      }
    }
  for (size_t j = 0; j < (size_t)columns; j++) {
    for (size_t k = 0; j >= (size_t)grouped && k < (size_t)inner; k++)
      for (int i = 0; i < wide; i += 4)
        *(Four *)(c + j * rows + i) += *(const Four *)(a + k * rows + i) * b[j * stride + k];
    for (int i = wide; i < rows; i++) {
      double sum = 0;
      for (size_t k = 0; k < (size_t)inner; k++) sum += a[k * rows + i] * b[j * stride + k];
      c[j * rows + i] += sum;
    }
  }
}

static void swap(double *first, double *second, int count, size_t stride) {
  for (size_t i = 0; first != second && i < (size_t)count; i++) {
    const double kept = first[i * stride];
    first[i * stride] = second[i * stride];
    second[i * stride] = kept;
  }
}

// Gauss and Jordan's steps on the columns from `first` to before `end` alone, but rows are swapped whole.
TUNED static void pivot_on(double *matrix, size_t size, int first, int end, int *swaps) {
  for (int k = first; k < end; k++) {
    double *own = matrix + k * size;
    swaps[k] = k;
    for (int i = k + 1; i < (int)size; i++)
      if (fabs(own[i]) > fabs(own[swaps[k]])) swaps[k] = i;
    swap(matrix + k, matrix + swaps[k], (int)size, size);
    // An unknown that nothing determines stays at zero.
    const double inverse = own[k] == 0 ? 0 : 1 / own[k];
#pragma omp simd
    for (size_t i = 0; i < size; i++) own[i] *= -inverse;
    own[k] = inverse;
    for (int j = first; j < end; j++) {
      if (j == k) continue;
      double *other = matrix + j * size;
      const double factor = other[k];
      other[k] = 0;
#pragma omp simd
      for (size_t i = 0; i < size; i++) other[i] += factor * own[i];
    }
  }
}

// In place. `work` has room for PIVOTS rows.
static void invert(double *matrix, int size, double *work, int *swaps) {
  for (int first = 0; first < size; first += PIVOTS) {
    const int count = size - first < PIVOTS ? size - first : PIVOTS;
    pivot_on(matrix, (size_t)size, first, first + count, swaps);
    const int runs[2][2] = {{0, first}, {first + count, size}};
    for (int run = 0; run < 2; run++) {
      double *others = matrix + (size_t)runs[run][0] * size;
      const int columns = runs[run][1] - runs[run][0];
      for (size_t j = 0; j < (size_t)columns; j++)
        for (int k = 0; k < count; k++) {
          work[j * PIVOTS + k] = others[j * size + first + k];
          others[j * size + first + k] = 0;
        }
      add_product(size, count, columns, matrix + (size_t)first * size, work, PIVOTS, others);
    }
  }
  for (int k = size - 1; k >= 0; k--)
    swap(matrix + (size_t)k * size, matrix + (size_t)swaps[k] * size, size, 1);
}

// Multiplies some columns by minus the inverse that the panel holds.
static void scale_columns(const AcfPanel *panel, int first, int end, double *work) {
  double *columns = acf_panel_column(panel, first);
  const size_t count = (size_t)(end - first) * panel->size;
  for (size_t i = 0; i < count; i++) work[i] = -columns[i];
  memset(columns, 0, count * sizeof *columns);
  add_product(panel->size, panel->size, end - first, acf_panel_column(panel, panel->first), work, panel->size,
              columns);
}

bool acf_eliminate(const AcfPanel *panels, int count) {
  size_t most = 1;
  for (int i = 0; i < count; i++)
    most = (size_t)fmax((double)most, (double)panels[i].size * (panels[i].high - panels[i].low + PIVOTS));
  double *work = calloc(most, sizeof *work);
  int *swaps = calloc(most, sizeof *swaps);
  const bool allocated = work && swaps;
  for (const AcfPanel *panel = panels, *earliest = panels; allocated && panel < panels + count; panel++) {
    while (earliest->first < panel->low) earliest++;
    for (const AcfPanel *earlier = earliest; earlier < panel; earlier++) {
      const int after = earlier->first + earlier->size;
      add_product(panel->size, earlier->size, earlier->high - after, acf_panel_column(panel, earlier->first),
                  acf_panel_column(earlier, after), earlier->size, acf_panel_column(panel, after));
    }
    invert(acf_panel_column(panel, panel->first), panel->size, work, swaps);
    scale_columns(panel, panel->low, panel->first, work);
    scale_columns(panel, panel->first + panel->size, panel->high, work);
  }
  free(work);
  free(swaps);
  return allocated;
}
