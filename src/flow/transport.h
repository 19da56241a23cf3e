// The scales that come with scalars and with a viscosity that varies.
#pragma once

#include "src/case/case.h"

// The largest acceleration that the scalars' differences give, when the flow has this speed.
double buoyant_acceleration(const Case *setup, double speed);

// The speed that it reaches.
double buoyant_speed(const Case *setup);

// Once the speed is known: the scalars' spreads, the largest diffusivity and the least shear rate.
AcfStatus settle_transport(Case *setup, const Mesh *mesh, AcfError *error);
