## An inlet of given velocity, which is a wall that moves across itself.
<%! like = 'no-slp-wall' %>
