## The implicit part of a stage in thin elements: sound and diffusion along the lines from the lower `face` to the one
## opposite. generator/planning/layers.py has the matrices, and stacks.mako joins the elements. `layer` has an element's
## place in its stack, as in interface.h.
<%namespace name="loops" file="${context['loops_uri']}"/>
<%namespace name="passes" file="${context['passes_uri']}"/>
<%namespace name="points" file="/kernels/passes/points.mako"/>
<%! from generator.planning.divergence import gradient_alone %>
<%! from generator.planning.layers import Lines %>
<%! from generator.planning.operators import staged %>
<%include file="/kernels/prelude.mako"/>
<%include file="/kernels/geometry.mako"/>
<%include file="/kernels/physics.mako"/>
<%include file="/kernels/update.mako"/>
<%include file="/kernels/couplings.mako"/>
${passes.body()}
<% lines = Lines(element, nvars) %>
<% sizes = {'layer': 6 + ndims*(ndims - 1), 'factors': lines.size} %>
enum { LENGTH = ${lines.points}, LINE_COUNT = ${lines.count}, FACTORS = ${lines.size} };
#define DECLARE_LINES const int stride = ${lines.by_face('stride')}, first_end = ${lines.by_face('first_end')}
#define ON_LINE(line, m) ((line)%stride + stride*((m) + LENGTH*((line)/stride)))
#define END_OF_LINE(line, end) (first_end + LINE_COUNT*(end) + (line))

// The first axis runs along the line, and the others are as near to those of the stack as they can be.
INLINE void find_frame(GLOBAL const real *geometry, GLOBAL const scalar *operators, GLOBAL const real *layer, scalar face,
                       int point, real frame[][NDIMS]) {
  real metric[NDIMS][NDIMS];
  point_metric(geometry, operators, point, metric);
  UNROLL(j, NDIMS) frame[0][j] = metric[0][j];
  UNROLL_RANGE(d, 1, NDIMS) if (d == (${lines.by_face('direction')})) UNROLL(j, NDIMS) frame[0][j] = metric[d][j];
  UNROLL_RANGE(d, 1, NDIMS) UNROLL(j, NDIMS) frame[d][j] = layer[LAYER_AXES + NDIMS*(d - 1) + j];
  UNROLL(d, NDIMS) {
    UNROLL(e, NDIMS) if (e < d) {
      const real part = dot(frame[d], frame[e]);
      UNROLL(j, NDIMS) frame[d][j] -= part*frame[e][j];
    }
    const real scale = inverse_sqrt(dot(frame[d], frame[d]));
    UNROLL(j, NDIMS) frame[d][j] *= scale;
  }
}

INLINE void to_frame(real frame[][NDIMS], real *values) {
  real velocity[NDIMS];
  UNROLL(j, NDIMS) velocity[j] = values[1 + j];
  UNROLL(d, NDIMS) values[1 + d] = dot(frame[d], velocity);
}

INLINE void from_frame(real frame[][NDIMS], real *values) {
  real velocity[NDIMS] = {0};
  UNROLL(d, NDIMS) UNROLL(j, NDIMS) velocity[j] += frame[d][j]*values[1 + d];
  UNROLL(j, NDIMS) values[1 + j] = velocity[j];
}

// The length of each variable's step. A smoother's is for the stiffness of the other faces, as in implicit_stage.mako.
INLINE void find_lengths(GLOBAL const scalar *parameters, GLOBAL const narrow *steps, GLOBAL const real *layer, real *lengths) {
% if spec.dual:
  const real waves = 1/WIDEN(steps[0]);
  UNROLL(v, NVARS) {
    const scalar implicit = v ? parameters[PARAMETER_IMPLICIT] : 0;
    const real diffusion = fmax(1/WIDEN(steps[v]) - waves - implicit, ZERO);
    lengths[v] = 1/(NUMBER(1.2)*layer[LAYER_SHARES]*waves + 2*layer[LAYER_SHARES + 1]*diffusion + implicit);
  }
% else:
  UNROLL(v, NVARS) lengths[v] = SPLAT(parameters[PARAMETER_DT]);
% endif
}

## Fills an array with each line's frame.
<%def name="find_frames(frames)">
EACH(line, LINE_COUNT) {
  real frame[NDIMS][NDIMS];
  find_frame(geometry, operators, layer, face, ON_LINE(line, LENGTH/2), frame);
  UNROLL(d, NDIMS) UNROLL(j, NDIMS) ${frames.at('NDIMS*d + j', 'line')} = frame[d][j];
}
SYNC;
</%def>

## Calls its body for each `point`, which is point `m` of a `line` with a `frame`.
<%def name="each_point(frames)">
% if module.host:
for (int first_line = 0, point = 0; point < POINTS; first_line += stride) EACH(m, LENGTH)
  for (int line = first_line; line < first_line + stride; line++, point++) {
% else:
EACH(point, POINTS) {
  const int m = point/stride%LENGTH, line = point%stride + point/(stride*LENGTH)*stride;
% endif
  real frame[NDIMS][NDIMS];
  UNROLL(d, NDIMS) UNROLL(j, NDIMS) frame[d][j] = ${frames.at('NDIMS*d + j', 'line')};
  ${caller.body()}
}
SYNC;
</%def>

## How the common flux answers a small change of one variable. Between two elements that is the penalty on its jump. At an
## end of the stack it is what the boundary or the next element does, so a user's boundary needs no description.
<%def name="probe_faces(answers, holds)">
EACH2(changed, NVARS, end, 3) {
  const int inside = end == 2, point = ON_LINE(${lines.central_line}, inside ? LENGTH/2 : end*(LENGTH - 1));
  const real side = inside ? ONE : geometry[RECORD_SIDES + (int)face + end];
  real frame[NDIMS][NDIMS], normal[NDIMS], state[NVARS], change[NVARS], given[SLOT_WIDTH], size = ZERO;
  real fluxes[NVARS] = {0}, commons[NVARS] = {0};
  find_frame(geometry, operators, layer, face, point, frame);
  load_listed(faces, across + LANES*END_OF_LINE(${lines.central_line}, end%2), given);
  UNROLL(v, NVARS) state[v] = solution[AT(v, point)];
  // The lines carry nothing, so nor must their ends.
  const real through = inside ? ZERO : normal_velocity(state, frame[0]);
  UNROLL(j, NDIMS) state[1 + j] -= through*frame[0][j], normal[j] = end ? frame[0][j] : -frame[0][j];
  UNROLL(v, NVARS) size += change[v] = v != changed ? ZERO : NUMBER(0.02)*(v == 0 ? square : v <= NDIMS ? sound : fabs(state[v]) + NUMBER(0.1));
  from_frame(frame, change);
  for (int sign = -1; sign < 2; sign += 2) {
    real inner[NVARS], slot[SLOT_WIDTH], common[NVARS], flux[NVARS];
    UNROLL(v, SLOT_WIDTH) slot[v] = given[v];
    UNROLL(v, NVARS) inner[v] = state[v] + (scalar)sign*change[v];
    UNROLL(v, NVARS) slot[v] = choose(side >= (int)SIDE_BOUNDARY, slot[v], state[v] - (scalar)(inside*sign)*change[v]);
    face_flux(c, side, beta, tau, inner, slot, normal, common, flux);
    UNROLL(v, NVARS) fluxes[v] += (scalar)sign*HALF/size*flux[v], commons[v] += (scalar)sign*HALF/size*common[v];
  }
  to_frame(frame, fluxes);
  to_frame(frame, commons);
  UNROLL(v, NVARS) if (v == changed) {
    // As in LDG, the common value is held to this side's, or at an end of the stack to that beyond.
    const real hold = inside ? ZERO : NUMBER(${10*lines.lift})*conductances[v];
    ${holds.at('v', 'end')} = commons[v]*commons[v]*hold;
    // The least penalties keep a line solvable.
    const real least = inside ? sound*(v == 0 ? NUMBER(0.3) : v == 1 ? 1 : NUMBER(1e-4)) : ZERO;
    ${answers.at('v', 'end')} = fmax(fluxes[v], least) + (1 - commons[v])*(1 - commons[v])*hold;
    if (v < 2) ${answers.at('NVARS + 1 - v%2', 'end')} = fluxes[1 - v%2];
  }
}
SYNC;
</%def>

## Exchanges the unknowns of a kind's matrix for its loads. The result gives the values at the points and the fluxes at the
## ends, from the loads and the common values.
<%def name="factorise(kind, matrix, pivots, answers, holds)">
<% own, first = matrix.at(0, kind.entry('row', 'column')), kind.variables[0] %>
EACH2(row, ${kind.size}, column, ${kind.size}) {
  const int entry = ${kind.size}*row + column;
  real sum = ZERO;
% for i, v in enumerate(kind.variables):
  % for end in 0, 1:
  sum += operators[${module.table(kind.placed(lines.penalty(end), i, i))} + entry]*(${answers.at(v, 2)} + ${holds.at(v, end)});
  % endfor
  sum += operators[${module.table(kind.placed(lines.diffusion, i, i))} + entry]*conductances[${v}];
% endfor
% if first == 0:
  sum += operators[${module.table(kind.placed(lines.advection, 0, 1))} + entry]*square + operators[${module.table(kind.placed(lines.advection, 1, 0))} + entry];
% endif
  ${own} = row < ${kind.unknowns} ? (scalar)(row == column) + share*thinness*(row < LENGTH ? lengths[${first}] : lengths[1])*sum : sum;
}
SYNC;
for (int k = 0; k < ${kind.unknowns}; k++) {
  const real inverse = 1/${matrix.at(0, kind.entry('k', 'k'))};
  EACH(i, ${kind.size}) {
    ${pivots.at(0, 'i')} = i == k ? inverse : -inverse*${matrix.at(0, kind.entry('k', 'i'))};
    ${pivots.at(1, 'i')} = i == k ? ONE : ${matrix.at(0, kind.entry('i', 'k'))};
  }
  SYNC;
  EACH2(row, ${kind.size}, column, ${kind.size})
    ${own} = (row == k || column == k ? ZERO : ${own}) + ${pivots.at(1, 'row')}*${pivots.at(0, 'column')};
  SYNC;
}
</%def>

## Forms the factors of T = (I - share dt L)^-1, where L is the lines' operator and dt the step's length.
<%call expr="loops.block_kernel('factor_layers', **sizes)">
const Constants c = stage_constants(parameters, geometry);
DECLARE_SLOTS;
DECLARE_LINES;
// The second is the slope of the reference coordinate where the element is thinnest, and a little more.
const real square = c.zeta${f' + solution[AT(0, {element.central_point})]' if system.convected.start == 0 else ''}, thinness = 2*sqrt(geometry[RECORD_STIFFNESS + 1]);
const real sound = sqrt(square);
real conductances[NVARS] = {0}, lengths[NVARS];
find_lengths(parameters, steps, layer, lengths);
% if system.viscous:
{
  real gradient[NVARS][NDIMS] = {0}, direction[NDIMS] = {ONE};
  UNROLL(v, NVARS) gradient[v][0] = -thinness;
  add_viscous_flux(c, 0, gradient, direction, conductances);
}
% endif
% if system.varying:
<% largest = module.tile.new('largest', 1, 1, plain=True) %>
<% components = gradient_alone(module, staged(module, 'solution'), 1, corrected=False) %>
real peak[1] = {ZERO};
EACH(point, POINTS) {
  real state[NVARS], x[LOCALS];
  UNROLL(v, NVARS) state[v] = solution[AT(v, point)];
  ${points.load_gradient(components, 1)}
  point_position(geometry, point, x);
  peak[0] = fmax(peak[0], stiffest_viscosity(c, state, gradient, x));
}
${loops.combine_threads('peak', 1, '1', largest.name)}
SYNC;
UNROLL(j, NDIMS) conductances[1 + j] = thinness*(${largest.at(0, 0)} + 2*c.missed_viscosity);
  % for v, scalar in system.scalars.items() if spec.eddy else []:
conductances[${v}] += thinness*(${largest.at(0, 0)} - c.${system.viscosity})*HALF*${expression.source(scalar.eddy_share)};
  % endfor
% endif
% if not spec.dual:
// The explicit stages can take this much, and would only lose accuracy by leaving it to the lines.
UNROLL(v, NVARS) conductances[v] = fmax(conductances[v] - NUMBER(${0.5/lines.viscous_radius})/(parameters[PARAMETER_DT]*thinness), ZERO);
% endif
<% answers, matrix = module.tile.new('answers', nvars + 2, 3, plain=True), module.tile.new('matrix', 1, lines.size, plain=True) %>
<% pivots, holds = module.tile.new('pivots', 2, lines.kinds[0].size, plain=True), module.tile.new('holds', nvars, 3, plain=True) %>
${probe_faces(answers, holds)}
% for kind in lines.kinds:
${factorise(kind, matrix, pivots, answers, holds)}
% endfor
EACH(entry, FACTORS) factors[entry] = ${matrix.at(0, 'entry')};
// The stack's ends and its normal velocity are the element's own, or their mirror image.
EACH2(end, 2, other, 2) {
  real coupling[COUPLING];
% for kind in lines.kinds:
  % for group in kind.groups:
    % for i, v in enumerate(group):
  coupling[${v}] = ${matrix.at(0, kind.entry(kind.end('end', i), kind.end('other', i)))};
  ${f"CROSS(coupling, {v}) = {matrix.at(0, kind.entry(kind.end('end', i), kind.end('other', 1 - i)))};" if v < 2 else ''}
    % endfor
  % endfor
% endfor
  if (end == other) UNROLL(i, COUPLING) coupling[i] -= choose(layer[LAYER_ENDS + end] > 0, ${answers.at('i', 'end')}, ZERO);
  UNROLL(v, 2) CROSS(coupling, v) *= layer[LAYER_SENSE];
  for (int lane = 0; lane < LANES; lane++) {
    const int index = LANE(layer[LAYER_SENSE], lane) > 0 ? 2*end + other : 3 - 2*end - other;
    if (LANE(ACTIVE, lane) > 0) UNROLL(i, COUPLING) OF_RECORD((int)LANE(layer[LAYER_RECORD], lane), index)[i] = LANE(coupling[i], lane);
  }
}
</%call>

## Replaces the residual with T(residual - slope) for common values of zero, and leaves the fluxes in the slots. A
## smoother has T(dt residual), and may measure the residual as a stage does. In an explicit step, an `option` of 1 asks for
## T - I in place of T, on the velocity across the lines alone.
<%call expr="loops.block_kernel('solve_layers', **sizes)">
DECLARE_SLOTS;
DECLARE_LINES;
<% frames, loads = module.tile.new('frames', ndims*ndims, lines.count, plain=True), module.tile.new('loads', nvars, element.size, plain=True) %>
<% fluxes = module.tile.new('fluxes', nvars, 2*lines.count, plain=True) %>
${find_frames(frames)}
% if spec.dual:
real lengths[NVARS], measures[NVARS] = {0};
find_lengths(parameters, steps, layer, lengths);
% endif
<%call expr="each_point(frames)">
real values[NVARS];
UNROLL(v, NVARS) values[v] = residual[AT(v, point)]${'' if spec.dual else ' - slope[AT(v, point)]'};
% if spec.dual:
if (option) UNROLL(v, NVARS) measures[v] = accumulate(option & STAGE_MAXIMUM, measures[v], ACTIVE*values[v]*values[v]);
UNROLL(v, NVARS) values[v] *= lengths[v];
% endif
to_frame(frame, values);
${'' if spec.dual else 'if (option) values[0] = values[1] = ZERO;'}
UNROLL(v, NVARS) ${loads.at('v')} = values[v];
</%call>
EACH2(line, LINE_COUNT, part, ${len(lines.groups)}) {
  const int start = ON_LINE(line, 0);
% for part, (kind, group) in enumerate(lines.groups):
  if (part == ${part}) {
    real x[${kind.unknowns}];
  % for i, v in enumerate(group):
    UNROLL(m, LENGTH) x[${i*lines.points} + m] = ${loads.at(v, 'start + stride*m')};
  % endfor
    for (int m = 0; m < LENGTH + 2; m++) {
  % for i, v in enumerate(group):
      GLOBAL const real *const row${i} = factors + ${kind.entry(f"m < LENGTH ? {i*lines.points} + m : {kind.end('(m - LENGTH)', i)}", 0)};
      real sums${i}[2] = {0};
      UNROLL(k, LENGTH) UNROLL(member, ${len(group)}) sums${i}[k%2] += row${i}[LENGTH*member + k]*x[LENGTH*member + k];
    % if not spec.dual:
      if (option && m < LENGTH) sums${i}[0] -= ${loads.at(v, 'start + stride*m')};
    % endif
      if (m < LENGTH) ${loads.at(v, 'start + stride*m')} = sums${i}[0] + sums${i}[1];
      else ${fluxes.at(v, 'LINE_COUNT*(m - LENGTH) + line')} = sums${i}[0] + sums${i}[1];
  % endfor
    }
  }
% endfor
}
SYNC;
EACH(end, 2*LINE_COUNT) {
  real slot[SLOT_WIDTH] = {0};
  UNROLL(v, NVARS) slot[v] = ${fluxes.at('v', 'end')};
  slot[1] *= layer[LAYER_SENSE];
  store_strided(faces, own_slots + first_end + end, FLUX_POINTS, slot);
}
<%call expr="each_point(frames)">
real values[NVARS];
UNROLL(v, NVARS) values[v] = ${loads.at('v')};
from_frame(frame, values);
UNROLL(v, NVARS) residual[AT(v, point)] = values[v];
</%call>
${loops.combine_threads('measures', nvars, 'option & STAGE_MAXIMUM', 'partials', 'option') if spec.dual else ''}
</%call>

## Calls its body for each `point`, with values[v]: the field `solved` plus its response to the common values.
<%def name="each_solved(solved)">
<% frames, common = module.tile.new('frames', ndims*ndims, lines.count, plain=True), module.tile.new('common', nvars, 2*lines.count, plain=True) %>
<% rest = caller.body %>
EACH(end, 2*LINE_COUNT) {
  real slot[SLOT_WIDTH];
  load_strided(faces, own_slots + first_end + end, FLUX_POINTS, slot);
  slot[1] *= layer[LAYER_SENSE];
  UNROLL(v, NVARS) ${common.at('v', 'end')} = slot[v];
}
${find_frames(frames)}
<%call expr="each_point(frames)">
real values[NVARS] = {0};
UNROLL(end, 2) {
% for kind, group in lines.groups:
  % for i, v in enumerate(group):
    % for j, w in enumerate(group):
  values[${v}] += factors[${kind.entry(f'{i*lines.points} + m', kind.end('end', j))}]*${common.at(w, 'LINE_COUNT*end + line')};
    % endfor
  % endfor
% endfor
}
from_frame(frame, values);
UNROLL(v, NVARS) values[v] += ${solved}[AT(v, point)];
${rest()}
</%call>
<% module.tile.free(frames, common) %>
</%def>

% if spec.dual:
## Leaves the residual with which the element's own step would make that change.
<%call expr="loops.block_kernel('complete_layers', **sizes)">
DECLARE_SLOTS;
DECLARE_LINES;
real rates[NVARS];
UNROLL(v, NVARS) rates[v] = 1/WIDEN(steps[v]);
<%call expr="each_solved('residual')">UNROLL(v, NVARS) residual[AT(v, point)] = rates[v]*values[v];</%call>
</%call>
% else:
  % if spec.pressure_correction:
## Completes that solve, and takes it from the velocity.
<%call expr="loops.block_kernel('hold_layers', **sizes)">
DECLARE_SLOTS;
DECLARE_LINES;
<%call expr="each_solved('residual')">UNROLL(j, NDIMS) solution[AT(1 + j, point)] -= ACTIVE*values[1 + j];</%call>
</%call>
  % endif

## Completes the slope, and ends the stage as `update` does elsewhere. The first stage keeps its change
## of the slope as the `offset`, of which the later guesses lack a part. The next step starts from the part `kept` of the last slope.
<%call expr="loops.block_kernel('advance_layers', **sizes)">
const Constants c = element_constants(parameters, geometry);
DECLARE_SLOTS;
DECLARE_LINES;
${passes.begin_traces()}
GLOBAL real *const next = option & STAGE_LAST ? solution : stage;
Update u = {solution, next, solution, 0, error, 0, a, 0, e, 0, SPLAT(a)};
UNROLL(v, NVARS) u.step[v] = ACTIVE*parameters[PARAMETER_DT];
real measures[NVARS] = {0};
<% updated = module.array('next') if module.host else module.tile.new('updated', nvars, element.size) %>
<%call expr="each_solved('stage')">
if (is_first != 0) UNROLL(v, NVARS) offset[AT(v, point)] = values[v];
// An empty lane's slope would grow until it overflowed.
UNROLL(v, NVARS) values[v] = ACTIVE*(values[v] + slope[AT(v, point)]);
UNROLL(v, NVARS) slope[AT(v, point)] = option & STAGE_LAST ? kept*values[v] : values[v] - (1 - a)*offset[AT(v, point)];
update_point(c, u, option, point, values, measures);
${'' if module.host else f"UNROLL(v, NVARS) {updated.at('v')} = values[v];"}
</%call>
${passes.publish_traces(updated, 'faces')}
${loops.combine_threads('measures', nvars, 'option & STAGE_MAXIMUM', 'partials', 'option & STAGE_ERROR_NORM')}
</%call>
% endif
