## PyFR's outlet, which does not resist backflow.
<%! values = ['p'] %>
ghost[0] = given[0];
