# Each test has one series that fires, beside others that must not.
rule_files:
  - alerts.yml
evaluation_interval: 1m

tests:
  - name: outages
    interval: 1m
    input_series:
      - { series: 'up{job="scache", instance="gone"}', values: 0x10 }
      - { series: 'up{job="scache", instance="restarted"}', values: 1x7 0 0 0 }
      - { series: 'up{job="other", instance="gone"}', values: 0x10 }
      - { series: 'scache_up{instance="gone"}', values: 0x10 }
      - { series: 'scache_up{instance="restarted"}', values: 1x9 0 }
    alert_rule_test:
      - alertname: ScacheExporterDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical, job: scache, instance: gone }
            exp_annotations:
              summary: Prometheus cannot scrape gone. Check that scache serve runs, and its token.
      - alertname: ScacheRedisDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical, instance: gone }
            exp_annotations:
              summary: Redis does not answer gone. The log of scache serve has the cause.

  - name: hit rate
    interval: 5m
    input_series:
      - { series: 'scache_lookups_total{cache="poor", match="exact"}', values: 0+19x300 }
      - { series: 'scache_lookups_total{cache="poor", match="semantic"}', values: 0+20x300 }
      - { series: 'scache_lookups_total{cache="poor", match="partial"}', values: 0+11x300 }
      - { series: 'scache_lookups_total{cache="poor", match="miss"}', values: 0+50x300 }
      - { series: 'scache_entries{cache="poor"}', values: 1x300 }
      - { series: 'scache_lookups_total{cache="fair", match="semantic"}', values: 0+41x300 }
      - { series: 'scache_lookups_total{cache="fair", match="miss"}', values: 0+59x300 }
      - { series: 'scache_entries{cache="fair"}', values: 1x300 }
      - { series: 'scache_lookups_total{cache="idle", match="exact"}', values: 0x300 }
      - { series: 'scache_lookups_total{cache="idle", match="miss"}', values: 0x200 50x99 }
      - { series: 'scache_entries{cache="idle"}', values: 1x300 }
      - { series: 'scache_lookups_total{cache="deleted", match="exact"}', values: 0x200 }
      - { series: 'scache_lookups_total{cache="deleted", match="miss"}', values: 0+50x200 }
      - { series: 'scache_entries{cache="deleted"}', values: 1x200 }
    alert_rule_test:
      - alertname: ScacheHitRateLow
        eval_time: 23h
        exp_alerts: []
      - alertname: ScacheHitRateLow
        eval_time: 25h
        exp_alerts:
          - exp_labels: { severity: warning, cache: poor }
            exp_annotations:
              summary: poor answered 39% of a day's lookups. See scache report.

  - name: errors
    interval: 1m
    input_series:
      - { series: 'scache_errors_total{cache="failing"}', values: 0+6x20 }
      - { series: 'scache_lookups_total{cache="failing", match="exact"}', values: 0+30x20 }
      - { series: 'scache_lookups_total{cache="failing", match="miss"}', values: 0+35x20 }
      - { series: 'scache_sets_total{cache="failing"}', values: 0+35x20 }
      - { series: 'scache_errors_total{cache="sound"}', values: 0+4x20 }
      - { series: 'scache_lookups_total{cache="sound", match="miss"}', values: 0+50x20 }
      - { series: 'scache_sets_total{cache="sound"}', values: 0+50x20 }
    alert_rule_test:
      - alertname: ScacheErrorsHigh
        eval_time: 5m
        exp_alerts: []
      - alertname: ScacheErrorsHigh
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: critical, cache: failing }
            exp_annotations:
              summary: Embedding fails for 6% of the requests to failing. See INFO scache.

  - name: memory
    interval: 1m
    input_series:
      - { series: 'scache_memory_bytes{cache="full"}', values: 91x20 }
      - { series: 'scache_memory_limit_bytes{cache="full"}', values: 100x20 }
      - { series: 'scache_memory_bytes{cache="roomy"}', values: 89x20 }
      - { series: 'scache_memory_limit_bytes{cache="roomy"}', values: 100x20 }
      - { series: 'scache_memory_bytes{cache="unlimited"}', values: 1000x20 }
      - { series: 'scache_server_memory_bytes{node="full"}', values: 86x20 }
      - { series: 'scache_server_memory_limit_bytes{node="full"}', values: 100x20 }
      - { series: 'scache_server_memory_bytes{node="roomy"}', values: 84x20 }
      - { series: 'scache_server_memory_limit_bytes{node="roomy"}', values: 100x20 }
    alert_rule_test:
      - alertname: ScacheMemoryNearLimit
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: warning, cache: full }
            exp_annotations:
              summary: full uses 91% of its MAXMEMORY. Raise it, or expect evictions.
      - alertname: ScacheServerMemoryNearLimit
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: warning, node: full }
            exp_annotations:
              summary: full uses 86% of its maxmemory. Raise it, or expect evictions.

  - name: error budget
    interval: 1m
    input_series:
      - { series: 'scache_wrong_hits_ratio{cache="over"}', values: 0.03x20 }
      - { series: 'scache_wrong_hits_limit_ratio{cache="over"}', values: 0.02x20 }
      - { series: 'scache_wrong_hits_ratio{cache="within"}', values: 0.03x20 }
      - { series: 'scache_wrong_hits_limit_ratio{cache="within"}', values: 0.05x20 }
      - { series: 'scache_wrong_hits_ratio{cache="briefly"}', values: 0.01x15 0.03x4 }
      - { series: 'scache_wrong_hits_limit_ratio{cache="briefly"}', values: 0.02x20 }
    alert_rule_test:
      - alertname: ScacheErrorBudgetExceeded
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: critical, cache: over }
            exp_annotations:
              summary: About 3% of the near hits of over are wrong, which is over MAXERROR. Audit them with SCACHE.SCAN.

  - name: idle budget
    interval: 1m
    input_series:
      - { series: 'scache_budget_info{cache="idle", status="no_lessons"}', values: 1x70 }
      - { series: 'scache_budget_info{cache="young", status="learning"}', values: 1x70 }
      - { series: 'scache_budget_info{cache="busy", status="serving"}', values: 1x70 }
    alert_rule_test:
      - alertname: ScacheErrorBudgetIdle
        eval_time: 70m
        exp_alerts:
          - exp_labels: { severity: warning, cache: idle, status: no_lessons }
            exp_annotations:
              summary: The error budget of idle serves nothing (no_lessons). scache report says what to do.

  - name: review
    interval: 1m
    input_series:
      - { series: 'scache_review_open_cases{cache="left"}', values: 5x70 }
      - { series: 'scache_reviewer_active{cache="left"}', values: 0x70 }
      - { series: 'scache_review_open_cases{cache="reviewed"}', values: 5x70 }
      - { series: 'scache_reviewer_active{cache="reviewed"}', values: 1x70 }
      - { series: 'scache_review_open_cases{cache="empty"}', values: 0x70 }
      - { series: 'scache_reviewer_active{cache="empty"}', values: 0x70 }
    alert_rule_test:
      - alertname: ScacheReviewerMissing
        eval_time: 70m
        exp_alerts:
          - exp_labels: { severity: warning, cache: left }
            exp_annotations:
              summary: Nobody reviews the open cases of left. Check that scache review runs, and its log.
