## The element's part in the pressure correction, whose unknowns are the weights of the vertices' hat functions.
<%namespace name="loops" file="${context['loops_uri']}"/>
<%include file="/kernels/prelude.mako"/>
<%include file="/kernels/geometry.mako"/>
<%
  element, size = family.element, family.element.size*nvars
  hats = element.hat_functions(element.points)
  count = hats.shape[1]
  entry = lambda table, vertex: f'operators[{module.table(table)} + {count}*point + {vertex}]'
  impedances = dict(physics.boundary_code('impedance'))
  slopes = [derivative @ hats for derivative in element.derivatives()]
%>

## The integral of each hat function times what `option` names.
<%call expr="loops.block_kernel('vertex_moments', family.buffers + [Buffer('residual', 'const real', size), Buffer('moments', 'real', count)], ['implicit'], element.size)">
real sums[${count}] = {0};
if (option == MOMENTS_OF_BOUNDARY) {
  const Constants c = load_constants(parameters);
  EACH(point, ${len(family.face_points)}) {
    // The outflow that a unit of pressure drives, erring high. A given pressure holds only weakly: by the Riemann
    // solver's dissipation, and by what the jump accelerates in a step. A reflected ghost doubles that jump.
    const real sound = sqrt(c.zeta), weak = sound + c.zeta/implicit*${expression.literal((element.order + 1)**2/4)}*geometry[${family.record['stiffness']}];
    real normal[NDIMS], admittance = ZERO;
% for k, kind in enumerate(physics.kinds):
  % if 'p' in kind.values:
    admittance = choose(face_side(geometry, point) == SIDE_BOUNDARY + ${k}, ${f'sound/8 + c.zeta/{impedances[k]}' if k in impedances else 'weak' if spec.boundary_treatment == 'pyfr' else '1.2*weak'}, admittance);
  % endif
% endfor
    const real value = admittance*implicit/c.zeta*face_normal(geometry, operators, point, normal);
    UNROLL(a, ${count}) sums[a] += ${entry(family.face_weights[:, None]*element.hat_functions(family.face_points), 'a')}*value;
  }
}
EACH(point, ${element.size}) {
  real metric[NDIMS][NDIMS];
  const real inverse_jacobian = point_metric(geometry, operators, point, metric);
  if (option < MOMENTS_OF_BOUNDARY) {
    const real value = (option == MOMENTS_OF_ONE ? ONE : ${module.array('residual', nvars, element.size).at(0, 'point')})/inverse_jacobian;
    UNROLL(a, ${count}) sums[a] += ${entry(element.mass() @ hats, 'a')}*value;
  } else if (option >= MOMENTS_OF_HAT && option < MOMENTS_OF_HAT + ${count}) {
    real gradient[NDIMS] = {${', '.join(f"SPLAT({entry(slope, 'option - MOMENTS_OF_HAT')})" for slope in slopes)}};
    map_gradient(metric, inverse_jacobian, gradient);
% for d, slope in enumerate(slopes):
    UNROLL(a, ${count}) sums[a] += ${entry(element.mass() @ slope, 'a')}*dot(metric[${d}], gradient);
% endfor
  }
}
${loops.combine_threads('sums', count, '0', 'moments')}
</%call>

## With the potential y, lowers the velocity by grad(y)/zeta, and raises the pressure by as much as keeps the momentum's residual.
<%call expr="loops.block_kernel('correct_pressure', family.buffers + [Buffer('solution', 'real', size), Buffer('potential', 'const real', count)], [], element.size)">
<% solution = module.array('solution', nvars, element.size) %>
const real scale = 1/load_constants(parameters).zeta;
EACH(point, ${element.size}) {
  real metric[NDIMS][NDIMS], value = ZERO, gradient[NDIMS] = {0};
  const real inverse_jacobian = point_metric(geometry, operators, point, metric);
  UNROLL(a, ${count}) {
    value += ${entry(hats, 'a')}*potential[a];
% for d, slope in enumerate(slopes):
    gradient[${d}] += ${entry(slope, 'a')}*potential[a];
% endfor
  }
  map_gradient(metric, inverse_jacobian, gradient);
  ${solution.at(0, 'point')} += scale*parameters[PARAMETER_IMPLICIT]*value;
  UNROLL(j, NDIMS) ${solution.at('1 + j', 'point')} -= scale*gradient[j];
}
</%call>
