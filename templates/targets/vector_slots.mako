## Moves face values between slots, which hold one point's variables side by side, and the host's vectors.
## A vector is assembled from four values of every fourth lane, and four such vectors are transposed in 4 x 4 blocks.
## That costs two shuffles a vector whatever the faces' orientation, and needs no gather instruction.
<%! from generator.products.shuffles import in_fours, joined, run %>
<% lanes, double, fours = spec.lanes, spec.precision == 'double', physics.slot_width//4*4 %>
<% low, high = ((0, 4, 2, 6), (1, 5, 3, 7)) if double else ((0, 4, 1, 5), (2, 6, 3, 7)) %>
INLINE void transpose(const real *in, real *out) {
  const real a = __builtin_shufflevector(in[0], in[1], ${in_fours(lanes, *low)});
  const real b = __builtin_shufflevector(in[0], in[1], ${in_fours(lanes, *high)});
  const real c = __builtin_shufflevector(in[2], in[3], ${in_fours(lanes, *low)});
  const real d = __builtin_shufflevector(in[2], in[3], ${in_fours(lanes, *high)});
  out[0] = __builtin_shufflevector(a, c, ${in_fours(lanes, 0, 1, 4, 5)});
  out[${1 if double else 2}] = __builtin_shufflevector(b, d, ${in_fours(lanes, 0, 1, 4, 5)});
  out[${2 if double else 1}] = __builtin_shufflevector(a, c, ${in_fours(lanes, 2, 3, 6, 7)});
  out[3] = __builtin_shufflevector(b, d, ${in_fours(lanes, 2, 3, 6, 7)});
}

#define SLOT_listed(lane) (size_t)(unsigned)slots[lane]
#define SLOT_strided(lane) (slot + lane*stride)
% for kind, parameters in ('listed', 'const int *slots'), ('strided', 'size_t slot, size_t stride'):
INLINE void load_${kind}(const scalar *faces, ${parameters}, real *values) {
  real rows[4];
  % for k in range(0, fours, 4):
    % for row in range(4):
  rows[${row}] = ${joined([f'*(const scalar4 *)(faces + SLOT_{kind}({lane})*SLOT_WIDTH + {k})'
                           for lane in range(row, lanes, 4)])};
    % endfor
  transpose(rows, values + ${k});
  % endfor
  % for k in range(fours, physics.slot_width):
  values[${k}] = (real){${', '.join(f'faces[SLOT_{kind}({lane})*SLOT_WIDTH + {k}]' for lane in range(lanes))}};
  % endfor
}

INLINE void store_${kind}(scalar *faces, ${parameters}, const real *values) {
  real rows[4];
  // Every address is known before the first store, which some processors make later loads wait for.
  scalar ${', '.join(f'*const to{lane} = faces + SLOT_{kind}({lane})*SLOT_WIDTH' for lane in range(lanes))};
  % for k in range(0, fours, 4):
  transpose(values + ${k}, rows);
    % for lane in range(lanes):
  *(scalar4 *)(to${lane} + ${k}) =
    __builtin_shufflevector(rows[${lane % 4}], rows[${lane % 4}], ${run(lane//4*4, 4)});
    % endfor
  % endfor
  % for k in range(fours, physics.slot_width):
  ${' '.join(f'to{lane}[{k}] = values[{k}][{lane}];' for lane in range(lanes))}
  % endfor
}
% endfor
