#include "src/post/inputs.h"
#include "src/mesh/load/load.h"

AcfStatus inputs_load_mesh(const char *path, Inputs *inputs, AcfError *error) {
  return mesh_load(MPI_COMM_WORLD, path, &inputs->mesh, error);
}

AcfStatus inputs_load_solution(const char *path, Inputs *inputs, AcfError *error) {
  acf_pool_release(&inputs->pool);
  inputs->path = path;
  Solution *solution;
  ACF_TRY(solution_open(path, inputs->mesh, &solution, error));
  inputs->double_precision = solution->double_precision;
  const AcfStatus status = snapshot_read(&inputs->pool, solution, NULL, &inputs->snapshot, error);
  solution_close(solution);
  return status;
}

AcfStatus inputs_require_flow(const Inputs *inputs, AcfError *error) {
  static const char *const names[] = {"p", "u", "v", "w"};
  for (int i = 0; i < 4 && i <= inputs->mesh->partition.dimensions; i++)
    if (snapshot_find(&inputs->snapshot, names[i]) < 0)
      return snapshot_lacks(&inputs->snapshot, inputs->path, names[i], error);
  return ACF_OK;
}

void inputs_release(Inputs *inputs) {
  acf_pool_release(&inputs->pool);
  mesh_destroy(inputs->mesh);
}
