# Alerts on the metrics of `scache serve`. Test a change with: promtool test rules alerts.test.yml
groups:
  - name: scache
    rules:
      - alert: ScacheExporterDown
        expr: up{job="scache"} == 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "Prometheus cannot scrape {{ $labels.instance }}. Check that scache serve runs, and its token."

      - alert: ScacheRedisDown
        expr: scache_up == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "Redis does not answer {{ $labels.instance }}. The log of scache serve has the cause."

      # A cache that is under a day old, or has hardly been asked, has no hit rate to judge.
      - alert: ScacheHitRateLow
        expr: |
          sum without (match) (increase(scache_lookups_total{match!~"miss|partial"}[1d]))
            / (sum without (match) (increase(scache_lookups_total[1d])) >= 100)
            < 0.4
          and scache_entries
          and last_over_time(scache_entries[1d] offset 1d)
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.cache }} answered {{ $value | humanizePercentage }} of a day's lookups. See scache report."

      # Writes embed too, so they count beside the lookups.
      - alert: ScacheErrorsHigh
        expr: |
          rate(scache_errors_total[5m])
            / (sum without (match) (rate(scache_lookups_total[5m])) + rate(scache_sets_total[5m]))
            > 0.05
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: "Embedding fails for {{ $value | humanizePercentage }} of the requests to {{ $labels.cache }}. See INFO scache."

      - alert: ScacheMemoryNearLimit
        expr: scache_memory_bytes / scache_memory_limit_bytes > 0.9
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.cache }} uses {{ $value | humanizePercentage }} of its MAXMEMORY. Raise it, or expect evictions."

      # The caches shed entries at 90% by default, so a higher bound might never be reached.
      - alert: ScacheServerMemoryNearLimit
        expr: scache_server_memory_bytes / scache_server_memory_limit_bytes > 0.85
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.node }} uses {{ $value | humanizePercentage }} of its maxmemory. Raise it, or expect evictions."

      - alert: ScacheErrorBudgetExceeded
        expr: scache_wrong_hits_ratio > scache_wrong_hits_limit_ratio
        for: 15m
        labels:
          severity: critical
        annotations:
          summary: "About {{ $value | humanizePercentage }} of the near hits of {{ $labels.cache }} are wrong, which is over MAXERROR. Audit them with SCACHE.SCAN."

      # Learning is how every budget starts, and ends by itself.
      - alert: ScacheErrorBudgetIdle
        expr: scache_budget_info{status!~"serving|learning"}
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: "The error budget of {{ $labels.cache }} serves nothing ({{ $labels.status }}). scache report says what to do."

      - alert: ScacheReviewerMissing
        expr: scache_review_open_cases > 0 and scache_reviewer_active == 0
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: "Nobody reviews the open cases of {{ $labels.cache }}. Check that scache review runs, and its log."
