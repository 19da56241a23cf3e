## PyFR's compressible far field, whose ghost also corrects the gradient.
<%! like = 'char-riem-inv' %>
<%def name="common()"></%def>
