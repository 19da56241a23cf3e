## The pointwise functions of the kernels, assembled from the system, the Riemann solver and the boundaries.
<%include file="${physics.system_uri}"/>

<% traced = system.packed_trace or nvars %>
## Riemann solvers do not see the auxiliary variables.
INLINE void inviscid_flux(Constants c, const real *state, const real *direction, real *flux) {
  UNROLL(v, NVARS) flux[v] = ZERO;
  add_convective_flux(c, state, direction, flux);
  add_${'pressure' if system.auxiliary else 'linear'}_flux(c, state, direction, flux);
}
<%include file="${physics.riemann_uri}"/>

## A boundary template turns `ghost`, which starts as `inner`, into the ghost state. Its def `common`, if it has one,
## does the like for the state that corrects the gradient, which starts as the ghost.
% for k, kind in enumerate(physics.kinds):
// ${kind.uri.split('/')[-1].removesuffix('.mako')}
INLINE void boundary_${k}(Constants c, const real *inner, const real *given, const real *normal, real *ghost, real *common) {
  UNROLL(v, ${traced}) ghost[v] = inner[v];
  <%include file="${kind.uri}" args="options=kind.options"/>
  % if system.auxiliary:
  auxiliary_ghost(inner, ${int(bool(kind.viscous))}, ghost);
  % endif
  UNROLL(v, ${traced}) common[v] = ghost[v];
  <% template = local.get_namespace(kind.uri) %>
  ${template.common() if hasattr(template, 'common') else ''}
}
% endfor

% if physics.kinds:
typedef struct {
  real inner[${traced}], slot[SLOT_WIDTH], normal[NDIMS], outer[${traced}], common[${traced}], side, penalty;
} FacePoint;

// Replaces the outer and common states, and the penalty, in the lanes that lie on a boundary.
SELDOM void apply_boundaries(Constants c, FacePoint *at) {
  % for k, kind in enumerate(physics.kinds):
  if (any_lane(at->side == SIDE_BOUNDARY + ${k})) {
    // The lanes of other faces get values on which any boundary's formulas are quick and finite.
    real given[SLOT_WIDTH], ghost[NVARS], common[NVARS];
    UNROLL(v, SLOT_WIDTH) given[v] = choose(at->side == SIDE_BOUNDARY + ${k}, at->slot[v], ONE);
    boundary_${k}(c, at->inner, given, at->normal, ghost, common);
    UNROLL(v, ${traced}) at->outer[v] = choose(at->side == SIDE_BOUNDARY + ${k}, ghost[v], at->outer[v]);
    UNROLL(v, ${traced}) at->common[v] = choose(at->side == SIDE_BOUNDARY + ${k}, common[v], at->common[v]);
    % if not kind.penalty:
    at->penalty = choose(at->side == SIDE_BOUNDARY + ${k}, ZERO, at->penalty);
    % endif
  }
  % endfor
}
% endif

// The common state, and the common flux but for its viscous part. `slot` holds the neighbour's or the given values.
INLINE void ${'packed_' if system.packed_trace else ''}face_flux(Constants c, real side, scalar beta, scalar tau, const real *inner, const real *slot, const real *normal, real *common, real *flux) {
  real outer[NVARS] = {0}, penalty = SPLAT(tau);
% if system.packed_trace and not physics.packs_trace:
  pack_trace(slot, normal, outer);
% else:
  UNROLL(v, ${traced}) outer[v] = slot[v];
  ${'turn_trace(outer);' if physics.packs_trace else ''}
% endif
  const real share = ${'SPLAT(HALF)' if system.auxiliary else 'HALF + beta*side'};
  UNROLL(v, NVARS) common[v] = inner[v] + share*(outer[v] - inner[v]);
% if physics.kinds:
  if (__builtin_expect(any_lane(side >= (int)SIDE_BOUNDARY), 0)) {
    FacePoint at;
    UNROLL(v, ${traced}) at.inner[v] = inner[v], at.outer[v] = outer[v], at.common[v] = common[v];
    UNROLL(v, SLOT_WIDTH) at.slot[v] = slot[v];
    UNROLL(j, NDIMS) at.normal[j] = normal[j];
    at.side = side, at.penalty = penalty;
    apply_boundaries(c, &at);
    UNROLL(v, ${traced}) outer[v] = at.outer[v], common[v] = at.common[v];
    penalty = at.penalty;
  }
% endif
  riemann_flux(c, inner, outer, normal, flux);
% if system.viscous:
  UNROLL(v, NVARS) flux[v] += penalty*(inner[v] - outer[v]);
% endif
% if physics.missing_jump_stiffness:
  UNROLL_RANGE(v, 1, ${system.primary}) flux[v] += c.coarse_penalty*(inner[v] - outer[v]);
% endif
% if system.auxiliary:
  add_auxiliary_face_flux(c, inner, outer, common, normal, flux);
% endif
}

% if system.packed_trace:
INLINE void face_flux(Constants c, real side, scalar beta, scalar tau, const real *inner, const real *slot, const real *normal, real *common, real *flux) {
  real packed[NVARS] = {0};
  pack_trace(inner, normal, packed);
  packed_face_flux(c, side, beta, tau, packed, slot, normal, common, flux);
}
% endif

% if system.viscous:
// Splits this side's viscous flux into its share of the common flux, and what the neighbour must add to its own.
INLINE void share_viscous_flux(real side, scalar beta, const real *viscous, real *own, real *slot) {
  const real share = ${'choose(side >= (int)SIDE_BOUNDARY, ZERO, HALF + beta*side)' if physics.kinds else 'HALF + beta*side'};
  UNROLL(v, NVARS) own[v] = share*viscous[v];
  UNROLL(v, SLOT_WIDTH) slot[v] = v < NVARS ? own[v < NVARS ? v : 0] : ZERO;
  % for k, kind in enumerate(physics.kinds):
    % if kind.viscous:
  UNROLL_RANGE(v, ${kind.viscous.start}, NVARS) own[v] = choose(side == SIDE_BOUNDARY + ${k}, viscous[v], own[v]);
    % endif
  % endfor
}

// This side's viscous flux through a face. A boundary takes it at the common state.
INLINE void face_viscous_flux(Constants c, real side, const real *inner, const real *common, real gradient[][NDIMS], const real *normal, real *flux) {
  real state[NVARS];
  UNROLL(v, NVARS) state[v] = ${'choose(side >= (int)SIDE_BOUNDARY, common[v], inner[v])' if physics.kinds else 'inner[v]'};
  % for k, kind in enumerate(physics.kinds):
    % if kind.adiabatic:
  if (any_lane(side == SIDE_BOUNDARY + ${k})) {
    real wall[NDIMS];
    UNROLL(j, NDIMS) wall[j] = choose(side == SIDE_BOUNDARY + ${k}, normal[j], ZERO);
    insulate(inner, wall, gradient);
  }
    % endif
  % endfor
  UNROLL(v, NVARS) flux[v] = ZERO;
  add_viscous_flux(c, state, gradient, normal, flux);
}

// Leaves the viscous flux in the slots whose traces were just read, where the neighbours look for it in their second
// pass. A boundary's slot keeps its values, and the element's own slot gets the flux instead.
INLINE void send_viscous_flux(GLOBAL scalar *faces, GLOBAL const int *links, GLOBAL const int *across, int own, int stride, real side, const real *slot) {
  % if physics.kinds:
  int slots[LANES];
  if (__builtin_expect(any_lane(side >= (int)SIDE_BOUNDARY), 0)) {
    for (int lane = 0; lane < LANES; lane++) slots[lane] = across[lane] < links[LINK_BOUNDARY_SLOT] ? across[lane] : own + lane*stride;
    % if spec.target.is_host:
    across = slots;
    % else:
    store_listed(faces, slots, slot);
    return;
    % endif
  }
  % endif
  store_listed(faces, across, slot);
}
% endif
