// Steps a case, and halves its constant `lid` on the way:  stepping MESH CASE.ini
#include <acflux/simulation.h>
#include <stdio.h>

static AcfStatus drive(AcfSimulation *flow, AcfError *error) {
  double lid, force[3];
  int count;
  ACF_TRY(acf_simulation_advance(flow, 1, INT64_MAX, error));
  ACF_TRY(acf_simulation_constant(flow, "lid", &lid, error));
  ACF_TRY(acf_simulation_set_constant(flow, "lid", lid / 2, error));
  while (!acf_simulation_has_ended(flow)) {
    ACF_TRY(acf_simulation_advance(flow, acf_simulation_time(flow) + 1, INT64_MAX, error));
    ACF_TRY(acf_simulation_force(flow, "bottom", force, &count, error));
    printf("%g %g\n", acf_simulation_time(flow), force[0]);
  }
  return acf_simulation_finish(flow, error);
}

int main(int argc, char **argv) {
  if (argc != 3) {
    fputs("Usage: stepping MESH CASE.ini\n", stderr);
    return ACF_BAD_INPUT;
  }
  int provided;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  const AcfSimulationInput input = {.mesh = argv[1], .case_file = argv[2]};
  AcfSimulation *flow;
  AcfError error;
  AcfStatus status = acf_simulation_create(MPI_COMM_WORLD, &input, &flow, &error);
  if (status == ACF_OK) status = drive(flow, &error);
  if (status != ACF_OK) fprintf(stderr, "stepping: %s\n", error.message);
  acf_simulation_destroy(flow);
  MPI_Finalize();
  return (int)status;
}
