# The server stack. It needs three values in a .env file: see docs/deployment.md.
name: lienbook

x-lienbook: &lienbook
  build: .
  restart: unless-stopped
  volumes:
    - files:/data
  environment:
    LIENBOOK_URL: ${LIENBOOK_URL:?the address that users type}
    LIENBOOK_SECRET_KEY: ${LIENBOOK_SECRET_KEY:?50 or more random characters}
    LIENBOOK_TIME_ZONE: ${LIENBOOK_TIME_ZONE:-UTC}
    DATABASE_URL: postgres://lienbook:${POSTGRES_PASSWORD:?a password of letters and digits}@postgres/lienbook
    REDIS_URL: redis://redis:6379/0
    GUNICORN_CMD_ARGS: --bind 0.0.0.0:8000
    LIENBOOK_WORKER_ALIVE_FILE: /tmp/worker-alive
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  migrate:
    <<: *lienbook
    command: [lienbook, migrate]
    restart: "no"
    depends_on:
      postgres:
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
