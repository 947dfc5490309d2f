scrape_configs:
  - job_name: modelstream
    scrape_interval: 15s
    metrics_path: /metrics
    static_configs:
      - targets: ["modelstream:9464"]
