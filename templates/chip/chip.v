{% include "rtl/notice.v" %}
// The design with scan. With {{ test_mode }} low it does what the original does, whatever the other test pins do.
{{ top }}
{{ access }}
{%- if !models.is_empty() %}
// The chip's gates and flip-flops.
{{ models }}
{%- endif -%}
