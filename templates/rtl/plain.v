{% extends "rtl/decompressor.v" %}
{%- block about %}
// Plain scan: chain k takes channel k. The channels count as zero while update_i is low.
{%- endblock %}
{%- block body %}
  assign slice_o   = update_i ? channel_i : {{ geometry.channels }}'d0;
  assign shift_o   = scan_en_i;
  assign capture_o = !scan_en_i && !update_i;

  wire unused_clock = clk_i ^ rst_ni;
{%- endblock %}
