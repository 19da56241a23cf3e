<%! like = 'pyfr/slp-wall' %>
