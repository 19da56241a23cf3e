## An insulated wall without friction: the momentum is mirrored.
<%! like = 'slp-wall' %>
