# Gjallar with a PostgreSQL of its own. docs/deploying.md says what goes into .env.
services:
  gjallar:
    build: .
    init: true
    restart: unless-stopped
    stop_grace_period: 35s
    ports: ["127.0.0.1:3000:3000"]
    env_file: .env
    environment:
      DATABASE_URL: postgres://gjallar:${POSTGRES_PASSWORD:?set it in .env}@postgres/gjallar
      GJALLAR_SECRET: ${GJALLAR_SECRET:?set it in .env}
    volumes: ["data:/data"]
    depends_on:
      postgres: { condition: service_healthy }

  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: gjallar
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["postgres:/var/lib/postgresql"]
    healthcheck:
      test: pg_isready -h 127.0.0.1 -U gjallar
      interval: 3s
      retries: 20

volumes:
  data:
  postgres:
