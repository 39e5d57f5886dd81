# Alerts on `registry guard`. They expect a job named registry-guard that scrapes each guard's --monitor address.
# docs/guides/guard.md explains how to set it up.

groups:
  - name: registry-guard
    rules:
      - alert: GuardIsDown
        expr: up{job="registry-guard"} == 0 or absent(up{job="registry-guard"})
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: The guard {{ $labels.instance }} cannot be reached.
          description: A web server serves nothing while its guard is down.

      - alert: GuardHasProblems
        expr: registry_guard_problems > 0
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: The guard {{ $labels.instance }} has a problem.
          description: Its /healthz and its log say what is wrong.

      # The snapshot is written every minute. The guard itself complains only at half of --max-age.
      - alert: GuardSourceIsOld
        expr: registry_guard_source_age_seconds > 600
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: The source {{ $labels.source }} of {{ $labels.instance }} is {{ $value | humanizeDuration }} old.
          description: Changes do not reach this guard, and it refuses requests once the age passes --max-age.

      - alert: GuardRefusesAsOutdated
        expr: increase(registry_guard_decisions_total{reason="outdated"}[5m]) > 0
        labels:
          severity: critical
        annotations:
          summary: The guard {{ $labels.instance }} refuses customers because its input is out of date.
          description: A source is older than --max-age, or an authority has no CRL. Its /healthz says which.

      - alert: GuardRefusesUnnamedCertificates
        expr: increase(registry_guard_decisions_total{reason="unnamed"}[15m]) > 0
        labels:
          severity: warning
        annotations:
          summary: The guard {{ $labels.instance }} refuses certificates that name no set.
          description: Issue those certificates again, and run the guard with --allow-unnamed until then.

      # An edge is behind if it still lacks an operation that another edge had five minutes ago.
      - alert: GuardIsBehindOtherEdges
        expr: registry_guard_operation < on (job) group_left () max by (job) (registry_guard_operation offset 5m)
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: The guard {{ $labels.instance }} is still at operation {{ $value }}, behind another edge.
          description: It may allow what the other edges refuse. Look at how its snapshot or its standby is fed.
