# Scrapes `scache serve`, and evaluates the alerts. Copy both parts into your own configuration.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # The alert ScacheExporterDown looks for this name.
  - job_name: scache
    static_configs:
      # A host name here must also be given to `scache serve --allow-host`.
      - targets: ["127.0.0.1:9464"]
    # If `scache serve` has a token:
    # authorization: { credentials_file: token }
