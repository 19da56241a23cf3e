## The element's part in the pressure correction, whose unknowns are the weights of the vertices' hat functions.
<%namespace name="loops" file="${context['loops_uri']}"/>
<%include file="/kernels/prelude.mako"/>
<%include file="/kernels/geometry.mako"/>
<% impedances, hats = dict(physics.boundary_code('impedance')), element.hat_functions(element.points) %>
<% slopes = [derivative @ hats for derivative in element.derivatives()] %>
<% on_faces = family.face_weights[:, None]*element.hat_functions(family.face_points) %>
enum { VERTICES = ${hats.shape[1]} };
#define ENTRY(table, vertex) operators[table + VERTICES*point + vertex]

## The integral of each hat function times what `option` names.
<%call expr="loops.block_kernel('vertex_moments', vertices=hats.shape[1])">
real sums[VERTICES] = {0};
if (option == MOMENTS_OF_BOUNDARY) {
  const Constants c = load_constants(parameters);
  EACH(point, FACE_POINTS) {
    // The outflow that a unit of pressure drives, erring high. A given pressure holds only weakly: by the Riemann
    // solver's dissipation, and by what the jump accelerates in a step. A reflected ghost doubles that jump.
    const real sound = sqrt(c.zeta);
    const real weak = sound + c.zeta/implicit*NUMBER(${(element.order + 1)**2/4})*geometry[RECORD_STIFFNESS];
    const real side = face_side(geometry, point);
    const real reflected = ${'weak' if spec.boundary_treatment == 'pyfr' else 'NUMBER(1.2)*weak'};
    real normal[NDIMS], admittance = ZERO;
% for k, kind in enumerate(physics.kinds):
  % if 'p' in kind.values and k in impedances:
    admittance = choose(side == SIDE_BOUNDARY + ${k}, sound/8 + c.zeta/${impedances[k]}, admittance);
  % elif 'p' in kind.values:
    admittance = choose(side == SIDE_BOUNDARY + ${k}, reflected, admittance);
  % endif
% endfor
    const real value = admittance*implicit/c.zeta*face_normal(geometry, operators, point, normal);
    UNROLL(a, VERTICES) sums[a] += ENTRY(${module.table(on_faces)}, a)*value;
  }
}
EACH(point, POINTS) {
  real metric[NDIMS][NDIMS];
  const real inverse_jacobian = point_metric(geometry, operators, point, metric);
  if (option < MOMENTS_OF_BOUNDARY) {
    const real value = (option == MOMENTS_OF_ONE ? ONE : residual[AT(0, point)])/inverse_jacobian;
    UNROLL(a, VERTICES) sums[a] += ENTRY(${module.table(element.mass() @ hats)}, a)*value;
  } else if (option >= MOMENTS_OF_HAT && option < MOMENTS_OF_HAT + VERTICES) {
    real gradient[NDIMS];
% for d, slope in enumerate(slopes):
    gradient[${d}] = SPLAT(ENTRY(${module.table(slope)}, option - MOMENTS_OF_HAT));
% endfor
    map_gradient(metric, inverse_jacobian, gradient);
% for d, slope in enumerate(slopes):
    UNROLL(a, VERTICES) sums[a] += ENTRY(${module.table(element.mass() @ slope)}, a)*dot(metric[${d}], gradient);
% endfor
  }
}
${loops.combine_threads('sums', hats.shape[1], '0', 'moments')}
</%call>

## With the potential y, lowers the velocity by grad(y)/zeta, and raises the pressure by as much as keeps the
## momentum's residual.
<%call expr="loops.block_kernel('correct_pressure', vertices=hats.shape[1])">
const real scale = 1/load_constants(parameters).zeta;
EACH(point, POINTS) {
  real metric[NDIMS][NDIMS], value = ZERO, gradient[NDIMS] = {0};
  const real inverse_jacobian = point_metric(geometry, operators, point, metric);
  UNROLL(a, VERTICES) {
    value += ENTRY(${module.table(hats)}, a)*potential[a];
% for d, slope in enumerate(slopes):
    gradient[${d}] += ENTRY(${module.table(slope)}, a)*potential[a];
% endfor
  }
  map_gradient(metric, inverse_jacobian, gradient);
  solution[AT(0, point)] += scale*parameters[PARAMETER_IMPLICIT]*value;
  UNROLL(j, NDIMS) solution[AT(1 + j, point)] -= scale*gradient[j];
}
</%call>
