## The HLLC flux for EDAC: HLL with the contact wave restored. Its flux of momentum jumps a little as the contact changes side.
<%!
  from generator.models import RiemannSolver
  model = RiemannSolver(['edac'], continuous=False)
%>
<%include file="outer_waves.mako"/>
INLINE void riemann_flux(Constants c, const real *left, const real *right, const real *normal, real *flux) {
  real slowest, fastest, side[NVARS];
  outer_waves(c, left, right, normal, &slowest, &fastest);
  const real m_left = (left[0] + c.zeta)*(slowest - normal_velocity(left, normal));
  const real m_right = (right[0] + c.zeta)*(fastest - normal_velocity(right, normal));
  const real contact = (m_left*fastest - m_right*slowest)*reciprocal(m_left - m_right);

  // The jump across the outer wave on the upwind side of the contact counts only if that wave runs the other way.
  UNROLL(v, NVARS) side[v] = choose(contact >= 0, left[v], right[v]);
  const real wave = choose(contact >= 0, fmin(slowest, ZERO), fmax(fastest, ZERO));
  const real u = normal_velocity(side, normal);
  const real growth = choose(wave != 0, (contact - u)*reciprocal(wave - contact), ZERO);
  inviscid_flux(c, side, normal, flux);
  flux[0] += wave*growth*(side[0] + c.zeta);
  UNROLL(i, NDIMS) flux[1 + i] += wave*((contact - u)*normal[i] + growth*(side[1 + i] - u*normal[i]));
}
