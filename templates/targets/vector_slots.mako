## Moves face values between slots, which hold one point's variables side by side, and the host's vectors.
## A vector is assembled from four values of every fourth lane, and four such vectors are transposed in 4 x 4 blocks.
## That costs two shuffles a vector whatever the faces' orientation, and needs no gather instruction.
<%
  lanes = spec.lanes

  def pattern(*picks):
      """Shuffle indices that repeat in each block of four; 0 to 3 are the first vector's and 4 to 7 the second's."""
      return ', '.join(str(block + p % 4 + lanes*(p//4)) for block in range(0, lanes, 4) for p in picks)

  def run(start, count):
      return ', '.join(map(str, range(start, start + count)))

  def joined(parts):
      if len(parts) == 1:
          return parts[0]
      half = len(parts)//2
      return f'__builtin_shufflevector({joined(parts[:half])}, {joined(parts[half:])}, {run(0, 4*len(parts))})'

  inner = ((0, 4, 2, 6), (1, 5, 3, 7)) if spec.precision == 'double' else ((0, 4, 1, 5), (2, 6, 3, 7))
  order = (0, 1, 2, 3) if spec.precision == 'double' else (0, 2, 1, 3)
%>
INLINE void transpose(const real *in, real *out) {
  const real a = __builtin_shufflevector(in[0], in[1], ${pattern(*inner[0])});
  const real b = __builtin_shufflevector(in[0], in[1], ${pattern(*inner[1])});
  const real c = __builtin_shufflevector(in[2], in[3], ${pattern(*inner[0])});
  const real d = __builtin_shufflevector(in[2], in[3], ${pattern(*inner[1])});
  out[${order[0]}] = __builtin_shufflevector(a, c, ${pattern(0, 1, 4, 5)});
  out[${order[1]}] = __builtin_shufflevector(b, d, ${pattern(0, 1, 4, 5)});
  out[${order[2]}] = __builtin_shufflevector(a, c, ${pattern(2, 3, 6, 7)});
  out[${order[3]}] = __builtin_shufflevector(b, d, ${pattern(2, 3, 6, 7)});
}

% for kind, parameters, slot in ('listed', 'const int *slots', '(size_t)(unsigned)slots[{}]'), ('strided', 'size_t slot, size_t stride', '(slot + {}*stride)'):
INLINE void load_${kind}(const scalar *faces, ${parameters}, real *values) {
  real rows[4];
  % for k in range(0, physics.slot_width, 4):
    % for row in range(4):
  rows[${row}] = ${joined([f'*(const scalar4 *)(faces + {slot.format(lane)}*SLOT_WIDTH + {k})' for lane in range(row, lanes, 4)])};
    % endfor
  transpose(rows, values + ${k});
  % endfor
}

INLINE void store_${kind}(scalar *faces, ${parameters}, const real *values) {
  real rows[4];
  // Every address is known before the first store, which some processors make later loads wait for.
  scalar ${', '.join(f'*const to{lane} = faces + {slot.format(lane)}*SLOT_WIDTH' for lane in range(lanes))};
  % for k in range(0, physics.slot_width, 4):
  transpose(values + ${k}, rows);
    % for lane in range(lanes):
  *(scalar4 *)(to${lane} + ${k}) = __builtin_shufflevector(rows[${lane % 4}], rows[${lane % 4}], ${run(lane//4*4, 4)});
    % endfor
  % endfor
}
% endfor
