{#- What the modules of every decompressor write in the same way. -#}

{#- The flip-flops of NAME_q, which reset to zero and take NAME_d. -#}
{%- macro register(name, bits) -%}
  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) {{ name }}_q <= {{ bits }}'d0;
    else {{ name }}_q <= {{ name }}_d;
  end
{%- endmacro -%}

{#- An assertion. It is quiet in reset and while its signals are unknown. -#}
{%- macro never(violation, message) -%}
  always @(posedge clk_i or negedge rst_ni) begin
    if ((rst_ni && ({{ violation }})) === 1'b1) begin
      $display("FAIL: %m: {{ message }}");
      $stop;
    end
  end
{%- endmacro -%}
