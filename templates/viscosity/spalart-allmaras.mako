## Spalart and Allmaras's model in the negative form of Allmaras, Johnson and Spalart (2012), with neither a trip nor
## the term f_t2. NASA's Turbulence Modeling Resource calls it SA-noft2-neg. Its inflow has nu_tilde = 3 nu.
<%!
  from generator.models import EddyViscosity, Transported

  def declare(constant=0, length={'length': 'wall_distance'}):
    terms = {
      'kappa': '0.41', 'sigma': '2/3', 'cb1': '0.1355', 'cb2': '0.622', 'cv1': '7.1',
      'cw1': 'cb1/kappa^2 + (1 + cb2)/sigma',
      'chi': 'max(nu_tilde, 0)/nu',
      'fv1': 'chi^3/(chi^3 + cv1^3)',
      'fv2': '1 - chi/(1 + chi*fv1)',
      **length,
      'rate': 'nu*chi/(kappa*length)^2',
      'extra': 'rate*fv2',
      'strain': 'vorticity + if(extra >= -0.7*vorticity, extra, vorticity*(0.49*vorticity + 0.9*extra)/(-0.5*vorticity - extra))',
      'r': 'rate/max(strain, rate/10 + 1e-30)',
      'g': 'r + 0.3*(r^6 - r)',
      'fw': 'g*exp(log(65/(g^6 + 64))/6)',
      'cube': '(min(nu_tilde, 0)/nu)^3',
      'growth': 'if(nu_tilde >= 0, cb1*strain - cw1*fw*nu_tilde/length^2, cw1*nu_tilde/length^2 - 0.2*cb1*vorticity)',
      # Newton's method finds the chi that gives the inflow's ratio.
      'chi0': 'max(ratio, sqrt(sqrt(ratio*cv1^3)))*1.2',
      **{f'chi{i + 1}': f'chi{i} - (chi{i}^4 - ratio*(chi{i}^3 + cv1^3))/(4*chi{i}^3 - 3*ratio*chi{i}^2)' for i in range(3)},
    }
    variable = Transported(
      'nu_tilde', diffusivity='(nu + nu_tilde*(16 + cube)/(16 - cube))/sigma',
      source='growth*nu_tilde + cb2/sigma*(grad_nu_tilde_x^2 + grad_nu_tilde_y^2 + grad_nu_tilde_z^2)',
      wall='0', modelled='max(0.5*kappa*wall_friction*sample_height - nu_tilde, 0)', inflow='nu*chi3', start='nu*chi3 + layer_viscosity', scale='abs(nu_tilde) + 10*nu + 0.05*friction_speed*min(wall_distance, 0.1*flow_length)')
    return EddyViscosity(constant, 'nu*chi*fv1', terms, [variable], ratio=0.210438)

  model = declare()
%>
