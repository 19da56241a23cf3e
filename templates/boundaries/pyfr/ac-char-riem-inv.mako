## PyFR's far field, whose ghost also corrects the gradient.
<%! like = 'ac-char-riem-inv' %>
<%def name="common()"></%def>
