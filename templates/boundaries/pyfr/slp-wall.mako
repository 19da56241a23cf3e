## PyFR's wall without friction. The mirrored velocity also corrects the gradient, and no viscous flux crosses.
<%! like, penalty = 'slp-wall', False %>
<%def name="common()"></%def>
<%def name="viscous()"></%def>
