## Nicoud and Ducros (1999): q⁶/(s⁵ + q⁵), where s is the norm of the strain rate, and q² that of the traceless symmetric
## part of the gradient's square. It is written so that single precision holds it in any units.
<%!
  from itertools import combinations
  from generator.models import EddyViscosity
  terms = {f'g{i}{j}': ' + '.join(f'grad_{a}_{x}*grad_{b}_{y}' for b, x in zip('uvw', 'xyz'))
           for i, a in enumerate('uvw') for j, y in enumerate('xyz')}
  parts = [f'(g{i}{j} + g{j}{i})^2/2 + (g{i}{i} - g{j}{j})^2*(1/3)' for i, j in combinations(range(3), 2)]
  terms['q'] = f"sqrt(sqrt({' + '.join(parts)}))"
  model = EddyViscosity(0.325, '(constant*spacing)^2*q/(1 + (sqrt(1/2)*shear_rate/(q + 1e-30))^5)', terms)
%>
