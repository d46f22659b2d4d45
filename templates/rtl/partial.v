{% extends "rtl/decompressor.v" %}
{%- block about %}
// Partial dynamic reseeding. The generator runs while update_i or scan_en_i is high, and takes in
// the channels while update_i is high. It holds through a capture and is never cleared, so what
// one pattern leaves free serves the next. Scan windows and the bits for each are a matter of when
// the tester raises update_i, and cost no hardware.
{%- endblock %}
{%- block body %}
  assign shift_o   = scan_en_i;
  assign capture_o = !scan_en_i && !update_i;
{% include "rtl/running_generator.v" %}
{%- endblock %}
