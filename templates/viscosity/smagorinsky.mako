## Smagorinsky (1963). It does not vanish in laminar shear, or at a wall.
<%!
  from generator.models import EddyViscosity
  model = EddyViscosity(0.1, '(constant*spacing)^2*shear_rate')
%>
