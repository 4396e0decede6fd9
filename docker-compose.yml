# The server stack. It needs three values in a .env file: see docs/docker.md.
name: lienbook

x-lienbook: &lienbook
  build: .
  restart: unless-stopped
  volumes:
    - files:/data
  environment:
    LIENBOOK_URL: ${LIENBOOK_URL:?the address that users type}
    LIENBOOK_SECRET_KEY: ${LIENBOOK_SECRET_KEY:?50 or more random characters}
    DATABASE_URL: ${DATABASE_URL:-postgres://lienbook_site:${POSTGRES_PASSWORD:?a password of letters and digits}@postgres/lienbook}
    REDIS_URL: ${REDIS_URL:-redis://redis:6379/0}
    LIENBOOK_WORKER_ALIVE_FILE: ${LIENBOOK_WORKER_ALIVE_FILE:-/tmp/worker-alive}
    GUNICORN_CMD_ARGS: --bind 0.0.0.0:8000
    # A name with no value is passed on if .env sets it. LIENBOOK_HOME is always the volume.
    LIENBOOK_REDIS_CA:
    LIENBOOK_S3_BUCKET:
    LIENBOOK_S3_ACCESS_KEY:
    LIENBOOK_S3_SECRET_KEY:
    LIENBOOK_S3_ENDPOINT:
    LIENBOOK_S3_REGION:
    LIENBOOK_OIDC_ISSUER:
    LIENBOOK_OIDC_CLIENT_ID:
    LIENBOOK_OIDC_CLIENT_SECRET:
    LIENBOOK_OIDC_NAME:
    LIENBOOK_OIDC_SCOPES:
    LIENBOOK_OIDC_TOKEN_DAYS:
    LIENBOOK_OIDC_ROLE_CLAIM:
    LIENBOOK_OIDC_ADMINS:
    LIENBOOK_OIDC_ACTUARIES:
    LIENBOOK_OIDC_UNDERWRITERS:
    LIENBOOK_TIME_ZONE:
    LIENBOOK_PDF_FONT:
    LIENBOOK_CHUNK_ROWS:
    LIENBOOK_JOB_STALE_SECONDS:
    LIENBOOK_REQUESTS_A_MINUTE:
    LIENBOOK_UPLOAD_MB:
    LIENBOOK_METRICS_TOKEN:
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  # Makes the site's plain role. The superuser has no password, and is reached by the socket alone.
  role:
    image: postgres:17
    command: [psql, --no-psqlrc, --host, /var/run/postgresql, --username, lienbook, --file, /site-role.sql]
    restart: "no"
    network_mode: none
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?a password of letters and digits}
    volumes:
      - socket:/var/run/postgresql
      - ./docker/site-role.sql:/site-role.sql:ro,z
    depends_on:
      postgres:
        condition: service_healthy

  migrate:
    <<: *lienbook
    command: [lienbook, migrate]
    restart: "no"
    depends_on:
      role:
        condition: service_completed_successfully
      redis:
        condition: service_healthy

  web:
    <<: *lienbook
    command: [gunicorn, "lienbook.wsgi", --workers, "2", --threads, "8", --timeout, "120"]
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 15s
      start_period: 30s

  worker:
    <<: *lienbook
    command: [lienbook, worker]
    deploy:
      replicas: 2
    healthcheck:
      test: [CMD-SHELL, 'find "$$LIENBOOK_WORKER_ALIVE_FILE" -mmin -1 | grep -q .']
      interval: 30s
      start_period: 30s

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: lienbook
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?a password of letters and digits}
    volumes:
      - database:/var/lib/postgresql/data
      - socket:/var/run/postgresql
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, lienbook]
      interval: 5s

  # It keeps nothing on disk, because a job's row is the truth and a lost message is sent again.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  database:
  files:
  socket:
