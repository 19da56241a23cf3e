## ACM with hyperbolic diffusion: G relaxes to the velocity gradient in a pseudo-time T, so the system is first order.
<%!
  from generator.models import PRESSURE_AND_VELOCITY, Constant, Variable, declared, like
  # The paper's 60 ν in its units, but no longer than diffusion takes over the longest wave.
  time = Constant('ac-hd-t', 'relaxation_time', 'min(60*nu/speed^2, (length/(2*pi))^2/nu)')
  gradients = [Variable(f'grad_{v}_{x}', 'gradient') for v in 'uvw' for x in 'xyz']
  model = like('systems/ac-navier-stokes', families=['incompressible'], stored=PRESSURE_AND_VELOCITY + gradients,
               constants=[*declared('systems/ac-navier-stokes').constants, time], relaxation='ac-hd-t',
               wave_speed='speed + sqrt(speed^2 + ac-zeta + nu/ac-hd-t)', diffused=[], linear_viscosity=False,
               mean_speed=False, derived={'relaxation_rate': '1/c.relaxation_time'})
%>
<%include file="chorin.mako"/>
#define G(i, j) (1 + NDIMS + NDIMS*(i) + (j))

// The flux of G, which is linear in the velocity.
INLINE void add_auxiliary_flux(Constants c, const real *velocity, const real *direction, real *flux) {
  UNROLL(i, NDIMS) UNROLL(j, NDIMS) flux[G(i, j)] -= velocity[i]*(c.relaxation_rate*direction[j]);
}

INLINE void add_linear_flux(Constants c, const real *state, const real *direction, real *flux) {
  add_pressure_flux(c, state, direction, flux);
  UNROLL(i, NDIMS) flux[1 + i] -= c.nu*dot(state + G(i, 0), direction);
  add_auxiliary_flux(c, state + 1, direction, flux);
}

INLINE void add_relaxation(Constants c, const real *state, real *residual) {
  UNROLL_RANGE(v, G(0, 0), NVARS) residual[v] -= c.relaxation_rate*state[v];
}

INLINE real wave_speed(Constants c, const real *state, real u) {
  return fabs(u) + positive_sqrt(u*u + c.zeta + c.nu*c.relaxation_rate);
}

// A face's flux sees G only through G n, so that takes G's place in a trace.
INLINE void pack_trace(const real *state, const real *normal, real *packed) {
  UNROLL(v, 1 + NDIMS) packed[v] = state[v];
  UNROLL(i, NDIMS) packed[1 + NDIMS + i] = dot(state + G(i, 0), normal);
}

// A packed trace as the other side of the face sees it, whose normal is the opposite one.
INLINE void turn_trace(real *packed) {
  UNROLL(i, NDIMS) packed[1 + NDIMS + i] = -packed[1 + NDIMS + i];
}

// What G adds to the flux between two packed traces. Its own takes the common velocity, as the LDG gradient does.
INLINE void add_auxiliary_face_flux(Constants c, const real *inner, const real *outer, const real *common, const real *normal, real *flux) {
  UNROLL(i, NDIMS) flux[1 + i] -= HALF*c.nu*(inner[1 + NDIMS + i] + outer[1 + NDIMS + i]);
  UNROLL_RANGE(v, G(0, 0), NVARS) flux[v] = ZERO;
  add_auxiliary_flux(c, common + 1, normal, flux);
}
