## The exact flux for EDAC. With A = d + u/2 and B = d - u/2, a state has u = A - B and z = AB. The left wave, of
## speed A - 2B, keeps A, and the right wave, of speed 2A - B, keeps B. Both keep the tangential velocity over z.
<%!
  from generator.models import RiemannSolver
  model = RiemannSolver(['edac'])
%>

// The B at the face, where a wave that keeps A joins `outer` to `star`. By symmetry it serves the right wave too.
INLINE real across_wave(real a, real outer, real star) {
  const real fan = fmin(fmax(HALF*a, star), outer);
  const real shock = choose(a >= outer + star, outer, star);
  return choose(star < outer, fan, shock);
}

INLINE void riemann_flux(Constants c, const real *left, const real *right, const real *normal, real *flux) {
  const real u_left = normal_velocity(left, normal), d_left = wave_spread(c, left, u_left);
  const real u_right = normal_velocity(right, normal), d_right = wave_spread(c, right, u_right);
  const real a_star = d_left + HALF*u_left, b_star = d_right - HALF*u_right;
  const real a = choose(a_star >= b_star, a_star, across_wave(b_star, d_right + HALF*u_right, a_star));
  const real b = choose(a_star >= b_star, across_wave(a_star, d_left - HALF*u_left, b_star), b_star);

  real state[NVARS];
  UNROLL(v, NVARS) state[v] = choose(a_star >= b_star, left[v], right[v]);
  const real u = normal_velocity(state, normal), ratio = a*b*reciprocal(state[0] + c.zeta);
  state[0] = a*b - c.zeta;
  UNROLL(i, NDIMS) state[1 + i] = (a - b)*normal[i] + ratio*(state[1 + i] - u*normal[i]);
  inviscid_flux(c, state, normal, flux);
}
