## Vreman (2004), for an isotropic filter. His invariant is the sum of the gradient's squared minors, which cannot round
## to less than zero.
<%!
  from itertools import combinations
  from generator.models import EddyViscosity
  minors = ' + '.join(f'(grad_{a}_{i}*grad_{b}_{j} - grad_{a}_{j}*grad_{b}_{i})^2'
                      for a, b in combinations('uvw', 2) for i, j in combinations('xyz', 2))
  squares = ' + '.join(f'grad_{a}_{i}^2' for a in 'uvw' for i in 'xyz')
  model = EddyViscosity(0.07, f'constant*spacing^2*sqrt(({minors})/({squares} + 1e-30))')
%>
