## A compressible far field. Each invariant u ± 2a/(γ - 1), the entropy and the tangential velocity come from upwind.
<%!
  from generator.models import Boundary, Key
  keys = [Key('rho'), *map(Key, 'uvwp')]
  model = Boundary('a far field that lets waves out', ['gas'], 'open', keys, absorbs_sound=True)
%>
const real scale = 2/(c.gamma - 1), p_inner = pressure(c, inner);
const real u_inner = normal_velocity(inner, normal), a_inner = sqrt(c.gamma*p_inner/inner[0]);
const real u_outer = dot(given + 1, normal), a_outer = sqrt(c.gamma*given[ENERGY]/given[0]);
const real supersonic = choose(fabs(u_outer) >= a_outer, choose(u_inner >= 0, ONE, -ONE), ZERO);
const real incoming = choose(supersonic > 0, u_inner - scale*a_inner, u_outer - scale*a_outer);
const real outgoing = choose(supersonic < 0, u_outer + scale*a_outer, u_inner + scale*a_inner);
const real u = HALF*(outgoing + incoming), a = HALF*(outgoing - incoming)/scale;

ghost[0] = choose(u_inner >= 0, inner[0], given[0])*pow(a/choose(u_inner >= 0, a_inner, a_outer), scale);
UNROLL(i, NDIMS) ghost[1 + i] = ghost[0]*choose(u_inner >= 0, inner[1 + i]/inner[0] + (u - u_inner)*normal[i], given[1 + i] + (u - u_outer)*normal[i]);
ghost[ENERGY] = ghost[0]*a*a/(c.gamma*(c.gamma - 1)) + kinetic_energy(ghost);
## No viscous flux crosses, so a jump must not correct the gradient.
<%def name="common()">
UNROLL(v, ${system.primary}) common[v] = inner[v];
</%def>
