services:
  modelstream:
    image: modelstream
    build: ../..
    command: [modelstreamd]
    environment:
      MODELSTREAMD_LISTEN: 0.0.0.0:50051
      MODELSTREAMD_DATA_DIR: /var/lib/modelstream
      # Without TLS or tokens, only the published address below keeps other machines out.
      MODELSTREAMD_INSECURE: "1"
      MODELSTREAMD_METRICS_LISTEN: 0.0.0.0:9464
      MODELSTREAMD_INSECURE_METRICS: "1"
      MODELSTREAMD_GRACE_SECONDS: "10"
    ports:
      - 127.0.0.1:50051:50051
    volumes:
      - sessions:/var/lib/modelstream
    # Longer than the server's own grace, so that it is never killed while it drains.
    stop_grace_period: 15s
    restart: unless-stopped
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

  gateway:
    image: modelstream
    build: ../..
    command: [modelstream, gateway, "--listen=0.0.0.0:8080", --allow-host=gateway]
    environment:
      MODELSTREAM_SERVER: modelstream:50051
    depends_on: [modelstream]
    ports:
      - 127.0.0.1:8080:8080
    # Uploads pass through temporary files.
    volumes:
      - uploads:/tmp
    # The image's own check is for the server, and the image has no curl.
    healthcheck:
      test:
        - CMD
        - bash
        - -c
        - exec 3<>/dev/tcp/127.0.0.1/8080 && printf 'GET /healthz HTTP/1.0\r\n\r\n' >&3 && grep '200 OK' <&3
    restart: unless-stopped
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

  prometheus:
    image: prom/prometheus:v2.53.4
    ports:
      - 127.0.0.1:9090:9090
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - metrics:/prometheus
    restart: unless-stopped
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  sessions:
  uploads:
  metrics:
