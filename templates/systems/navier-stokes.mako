## Compressible flow of an ideal gas with constant viscosity. The state is ρ, ρV and E.
<%!
  from generator.models import Constant, System, Variable
  roles = ['density', 'velocity', 'energy']
  model = System(
      families=['gas'], compressibility='physical', convected=roles, diffused=roles, mean_speed=True,
      stored=[Variable('rho', 'density'), *(Variable(f'rho{v}', 'velocity', f'rho*{v}') for v in 'uvw'),
              Variable('E', 'energy', 'p/(gamma - 1) + rho*(u*u + v*v + w*w)/2')],
      primitives=[Variable('rho', 'density'), *(Variable(v, 'velocity', f'rho{v}/rho') for v in 'uvw'),
                  Variable('p', 'pressure', '(gamma - 1)*(E - (rhou*rhou + rhov*rhov + rhow*rhow)/(2*rho))')],
      constants=[Constant('gamma', 'gamma', above=1, example='1.4'), Constant('mu', 'mu', example='U*L/Re'),
                 Constant('Pr', 'prandtl', example='0.71')],
      wave_speed='speed + sqrt(gamma*p/rho)', viscosity='mu', diffusivity='mu/rho*max(4/3, gamma/Pr)', stress='stokes',
      derived={'conduction': 'c.mu*c.gamma/c.prandtl'},
      examples={'rho': '1', 'p': '(U/Mach)^2/gamma', 'cpTw': '(U/Mach)^2/(gamma - 1)'})
%>
#define ENERGY (1 + NDIMS)

INLINE real normal_velocity(const real *state, const real *normal) {
  return dot(state + 1, normal)*reciprocal(state[0]);
}

INLINE real kinetic_energy(const real *state) {
  return HALF*dot(state + 1, state + 1)*reciprocal(state[0]);
}

INLINE real pressure(Constants c, const real *state) {
  return (c.gamma - 1)*(state[ENERGY] - kinetic_energy(state));
}

INLINE void add_convective_flux(Constants c, const real *state, const real *direction, real *flux) {
  const real u = normal_velocity(state, direction), p = pressure(c, state);
  UNROLL(v, NVARS) flux[v] += u*state[v];
  UNROLL(i, NDIMS) flux[1 + i] += p*direction[i];
  flux[ENERGY] += u*p;
}

INLINE void add_linear_flux(Constants c, const real *state, const real *direction, real *flux) {}

// The gradients of the velocity and of the internal energy a unit mass.
INLINE void primitive_gradients(const real *state, real gradient[][NDIMS], real velocity[][NDIMS], real *energy) {
  const real volume = reciprocal(state[0]);
  UNROLL(j, NDIMS) {
    energy[j] = gradient[ENERGY][j] - volume*state[ENERGY]*gradient[0][j];
    UNROLL(i, NDIMS) {
      velocity[i][j] = volume*(gradient[1 + i][j] - volume*state[1 + i]*gradient[0][j]);
      energy[j] -= state[1 + i]*velocity[i][j];
    }
    energy[j] *= volume;
  }
}

INLINE void add_viscous_flux(Constants c, const real *state, real gradient[][NDIMS], const real *direction, real *flux) {
  real velocity[NDIMS][NDIMS], energy[NDIMS], divergence = ZERO;
  primitive_gradients(state, gradient, velocity, energy);
  UNROLL(i, NDIMS) divergence += velocity[i][i];
  UNROLL(i, NDIMS) {
    real stress = -NUMBER(0.6666666666666666)*divergence*direction[i];
    UNROLL(j, NDIMS) stress += (velocity[i][j] + velocity[j][i])*direction[j];
    flux[1 + i] -= c.mu*stress;
    flux[ENERGY] -= c.mu*stress*state[1 + i]*reciprocal(state[0]);
  }
  flux[ENERGY] -= c.conduction*dot(energy, direction);
}

// Removes the temperature's gradient along the normal.
INLINE void insulate(const real *state, const real *normal, real gradient[][NDIMS]) {
  real velocity[NDIMS][NDIMS], energy[NDIMS];
  primitive_gradients(state, gradient, velocity, energy);
  UNROLL(j, NDIMS) gradient[ENERGY][j] -= state[0]*dot(energy, normal)*normal[j];
}

INLINE real wave_speed(Constants c, const real *state, real u) {
  return fabs(u) + sqrt(c.gamma*pressure(c, state)/state[0]);
}

INLINE real mean_wave_speed(Constants c, const real *left, const real *right, const real *normal) {
  const real sound = sqrt(c.gamma*(pressure(c, left) + pressure(c, right))*reciprocal(left[0] + right[0]));
  return HALF*fabs(normal_velocity(left, normal) + normal_velocity(right, normal)) + sound;
}
