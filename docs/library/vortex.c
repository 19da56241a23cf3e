// Runs a decaying Taylor-Green vortex through libacflux on one rank, and compares its kinetic energy with the
// exact one. docs/library.md says how to build it.
#include <acflux/solver.h>
#include <math.h>

enum {
  SIDE = 8,
  ELEMENTS = SIDE * SIDE,
  VARIABLES = 3,
  MOST_POINTS = (ACF_MAX_ORDER + 1) * (ACF_MAX_ORDER + 1)
};

static const double pi = 3.14159265358979323846, viscosity = 0.05, sound_speed = 10, end = 1;

static int64_t numbers[ELEMENTS];
static double nodes[ELEMENTS][4][2];
static AcfLink links[ELEMENTS][4];
static double values[ELEMENTS * VARIABLES * MOST_POINTS];

// A periodic square of quads. acflux/shape.h gives the order of their vertices and faces.
static AcfPartition periodic_square(void) {
  static const int steps[4][2] = {{SIDE - 1, 0}, {1, 0}, {0, SIDE - 1}, {0, 1}};
  for (int element = 0; element < ELEMENTS; element++) {
    const int column = element % SIDE, row = element / SIDE;
    numbers[element] = element;
    for (int k = 0; k < 4; k++) {
      nodes[element][k][0] = 2 * pi / SIDE * (column + k % 2);
      nodes[element][k][1] = 2 * pi / SIDE * (row + (k >= 2));
      const int neighbour = (column + steps[k][0]) % SIDE + (row + steps[k][1]) % SIDE * SIDE;
      links[element][k] = (AcfLink){.element = neighbour, .boundary = -1, .face = k ^ 1};
    }
  }
  AcfPartition partition = {.comm = MPI_COMM_SELF, .dimensions = 2};
  partition.elements[ACF_QUAD] = (AcfElements){.global_count = ELEMENTS,
                                               .count = ELEMENTS,
                                               .geometry_order = 1,
                                               .numbers = numbers,
                                               .nodes = &nodes[0][0][0],
                                               .links = &links[0][0]};
  return partition;
}

static AcfStatus write_vortex(AcfSolver *solver, int points, AcfError *error) {
  const double *reference = acf_solver_points(solver, ACF_QUAD);
  for (int element = 0; element < ELEMENTS; element++) {
    double *p = &values[element * VARIABLES * points], *u = p + points, *v = u + points;
    for (int i = 0; i < points; i++) {
      const double x = nodes[element][0][0] + pi / SIDE * (1 + reference[2 * i]);
      const double y = nodes[element][0][1] + pi / SIDE * (1 + reference[2 * i + 1]);
      p[i] = (cos(2 * x) + cos(2 * y)) / 4;
      u[i] = sin(x) * cos(y);
      v[i] = -cos(x) * sin(y);
    }
  }
  return acf_solver_write(solver, 0, ACF_QUAD, values, error);
}

static AcfStatus print_energy(AcfSolver *solver, int points, AcfError *error) {
  ACF_TRY(acf_solver_read(solver, 0, ACF_QUAD, values, error));
  const double *weights = acf_solver_weights(solver, ACF_QUAD), time = acf_solver_clock(solver)->time;
  double energy = 0;
  for (int element = 0; element < ELEMENTS; element++) {
    const double *u = &values[(element * VARIABLES + 1) * points], *v = u + points;
    // An element's weights sum to 4.
    for (int i = 0; i < points; i++) energy += weights[i] / (4 * ELEMENTS) * (u[i] * u[i] + v[i] * v[i]) / 2;
  }
  printf("t = %g: the mean kinetic energy is %.6f, and should be %.6f\n", time, energy,
         exp(-4 * viscosity * time) / 4);
  return ACF_OK;
}

static AcfStatus run(AcfSolver *solver, AcfError *error) {
  if (acf_solver_variable_count(solver) != VARIABLES)
    return ACF_FAIL(error, ACF_BAD_INPUT, "these are not the kernels of vortex.ini");
  const int points = acf_node_count(ACF_QUAD, acf_solver_order(solver));
  ACF_TRY(write_vortex(solver, points, error));
  ACF_TRY(acf_solver_start(solver, NULL, false, error));
  while (acf_solver_clock(solver)->time < end) {
    AcfStepReport report;
    ACF_TRY(acf_solver_step(solver, end, NULL, &report, error));
    if (report.outcome == ACF_STEP_DIVERGED) return ACF_FAIL(error, ACF_FAILED, "the flow diverged");
  }
  return print_energy(solver, points, error);
}

int main(int count, char **arguments) {
  if (count != 2) {
    fputs("usage: vortex KERNELS, the folder that \"acflux build\" prints\n", stderr);
    return ACF_BAD_INPUT;
  }
  MPI_Init(NULL, NULL);
  const AcfPartition partition = periodic_square();
  const double constants[] = {viscosity, sound_speed * sound_speed};
  const AcfSettings settings = {.formulation = ACF_EXPLICIT,
                                .scheme = ACF_RK34,
                                .dt = 0.8 * acf_stable_step(&partition, 3, sound_speed + 2, viscosity),
                                .ldg[3] = {.beta = 0.5, .tau = 0.1},
                                .check_interval = 50,
                                .constant_count = 2,
                                .constants = constants};
  AcfError error;
  AcfDevice *device = NULL;
  AcfSolver *solver = NULL;
  AcfStatus status = acf_device_open("openmp", &(AcfDeviceRequest){.double_precision = true}, partition.comm,
                                     &device, &error);
  if (status == ACF_OK)
    status = acf_solver_create(device, arguments[1], &partition, &settings, &solver, &error);
  if (status == ACF_OK) status = run(solver, &error);
  if (status != ACF_OK) fprintf(stderr, "vortex: %s\n", error.message);
  acf_solver_destroy(solver);
  acf_device_close(device);
  MPI_Finalize();
  return status;
}
