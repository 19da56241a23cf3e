## A far field that lets acoustic waves out. The velocity along it comes from upwind.
<%!
  from generator.models import Boundary, Key
  keys = [*map(Key, 'puvw'), Key('ac-zeta', 'ac-zeta', 'positive'), Key('niters', '4', 'count')]
  model = Boundary('a far field that lets waves out', ['incompressible'], 'open', keys, absorbs_sound=True)
%>
<%def name="own_zeta()">${expression.source(options['ac-zeta']) if 'ac-zeta' in options else 'c.zeta'}</%def>
## The pressure with which it answers a change of velocity, which stiffens the elements along it.
<%def name="impedance()">sqrt(${own_zeta()})</%def>
const real zeta = ${own_zeta()};
real u, upwind[NDIMS];
characteristic_state(c, inner, given, normal, zeta, ${int(options.get('niters', 4))}, ghost, &u);
UNROLL(i, NDIMS) upwind[i] = choose(normal_velocity(inner, normal) >= 0, inner[1 + i], given[1 + i]);
UNROLL(i, NDIMS) ghost[1 + i] = upwind[i] + (u - dot(upwind, normal))*normal[i];
## No viscous flux crosses, so a jump must not correct the gradient.
<%def name="common()">
UNROLL(v, ${system.primary}) common[v] = inner[v];
</%def>
