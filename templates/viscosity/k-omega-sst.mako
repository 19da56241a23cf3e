## The SST model of Menter, Kuntz and Langtry (2003), which NASA's Turbulence Modeling Resource calls SST-2003m. As in
## Bassi et al. (2005), it carries the logarithm of omega, and takes k as 0 where that is negative. The wall has the value
## of the projection of log(6 nu/(beta y^2)) onto its element's polynomials (Schoenawa and Hartmann 2014).
## The polynomials undershoot at a layer's edge, where two bounds keep them stable: k and the eddy viscosity see no omega below
## the shear rate or below that of twice the log layer's length scale, and cross-diffusion is never negative.
## No polynomial follows omega below a y+ of 2, or through an element that reaches from the wall into the log layer, so there
## it relaxes to its law, less that law's own viscous diffusion.
<%!
  from generator.models import EddyViscosity, Transported

  def product(a, b):
    return ' + '.join(f'grad_{a}_{i}*grad_{b}_{i}' for i in 'xyz')

  def blend(inner, outer):
    return f'{outer} + ({inner} - {outer})*f1'

  terms = {
    'd': 'wall_distance + 1e-10*flow_length', 'own': 'exp(log_omega)', 'k': 'max(tke, 0)',
    'omega': 'max(own, max(sqrt(k + 1e-3*nu*own)/(0.09*5*d), shear_rate))',
    'cross': f"2*0.856*max({product('tke', 'log_omega')}, 0)",
    'viscous': '500*nu/(d^2*omega)',
    'turbulent': 'sqrt(k + 1e-3*nu*omega)/(0.09*omega*d)',
    'f1': 'tanh(min(min(max(turbulent, viscous), 4*0.856*k/(max(cross, 1e-10*(speed/flow_length)^2)*d^2)), 3)^4)',
    'f2': 'tanh(min(max(2*turbulent, viscous), 5)^2)',
    'limited': 'max(omega, shear_rate*f2/0.31)',
    'eddy': 'k/limited',
    'production': 'min(shear_rate^2, 0.9*omega*limited)',
    'spread': f"nu + ({blend(0.5, 0.856)})*eddy",
    'balance': f"({blend(5/9, 0.44)})*production/own - ({blend(0.075, 0.0828)})*own + (1 - f1)*cross/omega + spread*({product('log_omega', 'log_omega')})",
    'law': '(6*nu/0.075/d + sqrt(k/0.3 + (2*nu/d)^2)/0.41)/d',
    'free': '(1 - on_wall + on_wall/(1 + (thickness*friction_speed/(110*nu))^4))*(1 - 1/(1 + (d*friction_speed/(2*nu))^4))',
    'entering': '1.5*(intensity*speed)^2',
  }
  k = Transported(
    'tke', diffusivity=f'nu + ({blend(0.85, 1)})*eddy', source='eddy*production - 0.09*omega*tke',
    wall='0', inflow='entering', start='entering + layer_viscosity*friction_speed/(0.3*0.41*d + 10*nu/friction_speed)', scale='abs(tke) + 0.3*friction_speed^2')
  omega = Transported(
    'log_omega', diffusivity='spread',
    source='free*balance + (1 - free)*(0.36*law*(log(law) - log_omega) - 2*nu/d^2)',
    wall='log(6*nu/0.075/(wall_share*thickness)^2)',
    modelled='log(hypot(6*nu/0.075/(wall_share*thickness), wall_friction/(0.3*0.41))/(wall_share*thickness))', inflow='log(entering/(ratio*nu))',
    start='log(entering/(ratio*nu) + 6*nu/0.075/(d + wall_share*thickness)^2 + friction_speed/(0.3*0.41*d + 10*nu/friction_speed))', scale='0.7')
  model = EddyViscosity(0, 'eddy', terms, [k, omega], intensity=0.03873, ratio=0.009)
%>
