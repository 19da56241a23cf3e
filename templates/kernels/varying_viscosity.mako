## A viscosity that varies, or the eddy viscosity that adds to a constant one. It is evaluated at the solution points
## alone, and the faces take the traces of its flux.
INLINE real varying_viscosity(Constants c, const real *state, real gradient[][NDIMS], const real *x) {
<% steps, [value] = expression.shared([spec.viscosity]) %>
  ${steps}
  return ${value};
}

// Replaces the gradient with minus the viscous flux. The constant part of an eddy model needs no transposed gradient.
INLINE void form_stress(Constants c, const real *state, const real *x, real gradient[][NDIMS]) {
  const real nu = varying_viscosity(c, state, gradient, x) + c.missed_viscosity, base = c.${system.viscosity};
  real stress[NDIMS][NDIMS];
  UNROLL(i, NDIMS) UNROLL(j, NDIMS)
    stress[i][j] = nu*(gradient[1 + i][j] + gradient[1 + j][i])${' + base*gradient[1 + i][j]' if spec.eddy else ''};
  UNROLL(j, NDIMS) {
    gradient[0][j] *= base;
    UNROLL(i, NDIMS) gradient[1 + i][j] = stress[i][j];
% for v, scalar in system.scalars.items():
    gradient[${v}][j] *= DIFFUSED(base, ${v})${f' + nu*{expression.source(scalar.eddy_share)}' if spec.eddy else ''};
% endfor
  }
}

// The largest diffusivity of a small disturbance. It feels the slope of the stress, and the transposed gradient doubles it.
INLINE real stiffest_viscosity(Constants c, const real *state, real gradient[][NDIMS], const real *x) {
  real steeper[NVARS][NDIMS];
  UNROLL(v, NVARS) UNROLL(j, NDIMS) steeper[v][j] = NUMBER(1.25)*gradient[v][j];
  const real nu = varying_viscosity(c, state, gradient, x);
  return 2*fmax(nu, 5*varying_viscosity(c, state, steeper, x) - 4*nu)${f' + c.{system.viscosity}' if spec.eddy else ''};
}
