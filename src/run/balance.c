#include "src/run/balance.h"

#include <math.h>

#include "src/console/describe.h"
#include "src/mesh/places.h"
#include "src/output/patch.h"

static AcfStatus describe_flows(Session *session, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const Case *setup = session->setup;
  const FlowScales *scales = &setup->scales;
  const Expression *outflow = patch_outflow(&scratch, &setup->physics);
  const Expression *integrands[] = {outflow, expression_unary(&scratch, OP_ABS, outflow)};
  double net = 0, through = 0;
  for (int i = 0; i < setup->boundary_count; i++) {
    Patch patch;
    double flows[2];
    ACF_TRY(acf_agree(session->comm,
                      patch_create(&scratch, setup, session->mesh, session->solver, i,
                                   (int[FACE_KIND_COUNT]){0}, integrands, 2, &patch, error),
                      error));
    ACF_TRY(patch_integrate(&patch, session->comm, 0, flows, error));
    describe(session->log, i ? "" : "Outflow", "%s: %.6g", setup->boundaries[i].name, flows[0]);
    net += flows[0];
    through += flows[1] / 2;
  }
  // A gas stores mass, and an artificially compressible fluid does a little.
  if (setup->system->compressibility == COMPRESSIBILITY_PHYSICAL) return ACF_OK;
  through = fmax(through, 0.1 * scales->speed * pow(scales->length, setup->physics.dimensions - 1));
  if (session->log &&
      fabs(net) > (setup->system->compressibility == COMPRESSIBILITY_ARTIFICIAL ? 0.05 : 0.01) * through)
    fprintf(session->log,
            "warning: the flows through the boundaries sum to %.3g, which is %.2g %% of the flow. %s\n", net,
            100 * fabs(net) / through,
            setup->system->compressibility == COMPRESSIBILITY_ARTIFICIAL
                ? "Sound may be ringing: raise ac-zeta, or use a system with dual time steps"
                : "Check the boundaries, refine the mesh along them, or tighten the iteration");
  return ACF_OK;
}

AcfStatus balance_describe(Session *session, AcfError *error) {
  const Case *setup = session->setup;
  ACF_TRY(describe_flows(session, error));
  if (setup->system->compressibility == COMPRESSIBILITY_PHYSICAL) return ACF_OK;
  AcfDivergence divergence;
  ACF_TRY(acf_observe_divergence(session->solver, &divergence, error));
  const double share =
      divergence.rms / fmax(divergence.rms_gradient, 0.1 * setup->scales.speed / setup->scales.length);
  describe(session->log, "Divergence", "at most %.3g, near %s; its rms is %.2g %% of the velocity gradient's",
           divergence.largest, point_text(divergence.position, setup->physics.dimensions, 4).text,
           100 * share);
  if (session->log && share > 0.2)
    fprintf(session->log, "warning: the flow is far from divergence-free. Refine the mesh there, or %s\n",
            setup->system->compressibility == COMPRESSIBILITY_ARTIFICIAL ? "raise ac-zeta"
                                                                         : "tighten the iteration");
  return ACF_OK;
}
