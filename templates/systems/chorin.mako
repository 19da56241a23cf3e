## What ACM and ACM-HD share: Chorin's pressure equation and its Riemann invariants.
<%include file="incompressible.mako"/>

// The invariants are P + (u^2 + this)/2 and P + (u^2 - this)/2.
INLINE real invariant_part(real u, real zeta) {
  const real speed = sqrt(u*u + zeta);
  return u*speed + zeta*log(u + speed);
}

// The state with the outgoing invariant of the interior and the incoming one of the exterior, by Newton's method.
INLINE void characteristic_state(Constants c, const real *inner, const real *outer, const real *normal, real zeta, int iterations, real *pressure, real *u) {
  const real u_inner = normal_velocity(inner, normal), u_outer = normal_velocity(outer, normal);
  real velocity = u_outer, part = invariant_part(velocity, zeta);
  const real outgoing = inner[0] + HALF*(u_inner*u_inner + invariant_part(u_inner, zeta));
  const real incoming = outer[0] + HALF*(u_outer*u_outer - part);
  for (int i = 0; i < iterations; i++) {
    const real slope = 2*sqrt(velocity*velocity + zeta), change = (outgoing - incoming - part)/slope;
    velocity += change;
    // A step whose square is lost in round-off is the last that counts, and spares its logarithm.
    if (!any_lane(change*change > NUMBER(1e-17)*zeta)) {
      part = outgoing - incoming;
      break;
    }
    part = invariant_part(velocity, zeta);
  }
  *pressure = incoming - HALF*(velocity*velocity - part);
  *u = velocity;
}
