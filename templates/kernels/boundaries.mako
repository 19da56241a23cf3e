## The one place where the boundaries' templates are applied: to a face's states, and to its viscous flux.
<%
  traced = system.packed_trace or nvars
  commons, crossings = (dict(physics.boundary_code(part)) for part in ('common', 'viscous'))
%>
% if physics.models_walls:
<%include file="terms/wall_model.mako"/>
% endif
// The interior's viscous flux through a boundary becomes the part that crosses. Other lanes keep their `result`.
INLINE void cross_boundaries(Constants c, real side, const real *normal, const real *viscous, real *result) {
% for code in dict.fromkeys(crossings.values()):
  {
    real crossing[NVARS] = {0};
    ${code}
    UNROLL(v, ${system.primary}) result[v] = choose(${' | '.join(f'(side == SIDE_BOUNDARY + {k})' for k in crossings if crossings[k] == code)}, crossing[v], result[v]);
  }
% endfor
}

% for k, body in physics.boundary_code('body'):
// ${physics.kinds[k].name}
INLINE void boundary_${k}(Constants c, const real *inner, const real *given, const real *normal, real *ghost, real *common, real *added) {
  UNROLL(v, ${traced}) ghost[v] = inner[v];
  ${body}
  UNROLL(v, ${traced}) common[v] = ghost[v];
  ${commons.get(k, '')}
}
% endfor

typedef struct {
  real inner[${traced}], slot[SLOT_WIDTH], normal[NDIMS], outer[${traced}], common[${traced}], added[ADDED], side, penalty;
  ${'real upstream[SCALARS];  // Of the fluid that enters' if system.scalars else ''}
} FacePoint;

// Replaces the outer and common states, the added flux and the penalty in the lanes that lie on a boundary.
SELDOM void apply_boundaries(Constants c, FacePoint *at) {
% for k, kind in enumerate(physics.kinds):
  if (any_lane(at->side == SIDE_BOUNDARY + ${k})) {
    // The lanes of other faces get values on which any boundary's formulas are quick and finite.
    real given[SLOT_WIDTH], ghost[NVARS], common[NVARS], added[NVARS] = {0};
    UNROLL(v, SLOT_WIDTH) given[v] = choose(at->side == SIDE_BOUNDARY + ${k}, at->slot[v], ONE);
    boundary_${k}(c, at->inner, given, at->normal, ghost, common, added);
  % if system.scalars:
    UNROLL_RANGE(v, FIRST_SCALAR, NVARS) {
      at->upstream[v - FIRST_SCALAR] = choose(at->side == SIDE_BOUNDARY + ${k}, ghost[v], at->upstream[v - FIRST_SCALAR]);
      ${'ghost[v] = common[v] = at->inner[v];' if kind.model.role == 'open' else ''}
    }
  % endif
    UNROLL(v, ${traced}) at->outer[v] = choose(at->side == SIDE_BOUNDARY + ${k}, ghost[v], at->outer[v]);
    UNROLL(v, ${traced}) at->common[v] = choose(at->side == SIDE_BOUNDARY + ${k}, common[v], at->common[v]);
    ${f'UNROLL(i, ADDED) at->added[i] = choose(at->side == SIDE_BOUNDARY + {k}, added[1 + i], at->added[i]);' if physics.adds_flux else ''}
    ${'' if kind.model.penalty else f'at->penalty = choose(at->side == SIDE_BOUNDARY + {k}, ZERO, at->penalty);'}
  }
% endfor
% if system.auxiliary:
  // The mean of the two sides' G n is the part of the interior's that crosses.
  real viscous[NVARS] = {0}, crossing[NVARS] = {0};
  UNROLL(i, NDIMS) viscous[1 + i] = at->inner[${system.primary} + i];
  cross_boundaries(c, at->side, at->normal, viscous, crossing);
  UNROLL(i, NDIMS) at->outer[${system.primary} + i] = choose(at->side >= (int)SIDE_BOUNDARY, 2*crossing[1 + i] - viscous[1 + i], at->outer[${system.primary} + i]);
% endif
}

// Changes the gradient in the lanes of the boundaries that constrain it.
INLINE void constrain_gradient(real side, const real *inner, const real *common, const real *outward, real gradient[][NDIMS]) {
% for k, code in physics.boundary_code('gradient'):
  if (any_lane(side == SIDE_BOUNDARY + ${k})) {
    real normal[NDIMS];
    UNROLL(j, NDIMS) normal[j] = choose(side == SIDE_BOUNDARY + ${k}, outward[j], ZERO);
    ${code}
  }
% endfor
}
