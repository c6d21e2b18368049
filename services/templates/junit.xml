<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
  <testsuite name="segl check" tests="{{ self.total() }}" failures="{{ self.count(Verdict::Failed) }}" errors="{{ pending.len() }}" skipped="{{ self.count(Verdict::Skipped) + self.count(Verdict::Waived) }}">
{%- for case in outcomes %}
    <testcase classname="segl.check" name="{{ case.name }}">
  {%- if case.verdict == Verdict::Failed %}
      <failure message="{{ case.detail }}">{{ case.description }}</failure>
  {%- else if case.verdict == Verdict::Skipped || case.verdict == Verdict::Waived %}
      <skipped message="{{ case.detail }}"/>
  {%- else %}
      <system-out>{{ case.description }}: {{ case.detail }}</system-out>
  {%- endif %}
    </testcase>
{%- endfor %}
{%- for case in pending %}
    <testcase classname="segl.check" name="{{ case.name }}">
      <error message="the run has not come this far"/>
    </testcase>
{%- endfor %}
  </testsuite>
</testsuites>

