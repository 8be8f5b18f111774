# WORKSPACE=/srv/plant docker compose --file deploy/compose.yaml up --build --detach
# User 1000 must be able to write to the workspace. Prefect's UI is at http://127.0.0.1:4200.
name: buffercast

x-common: &common
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  restart: unless-stopped

services:
  prefect:
    <<: *common
    # Every interface of the container, which the host publishes on loopback alone.
    entrypoint: [prefect, server, start, --host, 0.0.0.0]
    environment:
      PREFECT_SERVER_ANALYTICS_ENABLED: "false"
      PREFECT_SERVER_CORS_ALLOWED_ORIGINS: http://127.0.0.1:4200
      PREFECT_SERVER_UI_API_URL: /api
      PREFECT_SERVER_UI_STATIC_DIRECTORY: /home/buffercast/.prefect/ui
    ports:
      - 127.0.0.1:4200:4200
    volumes:
      - prefect:/home/buffercast/.prefect
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as r; r.urlopen("http://127.0.0.1:4200/api/health")
      interval: 10s
      start_period: 2m

  schedule:
    <<: *common
    # The deployment is named after the host and the folder, so this must not change.
    hostname: buffercast
    depends_on:
      prefect:
        condition: service_healthy
    environment:
      PREFECT_API_URL: http://prefect:4200/api
      PREFECT_UI_URL: http://127.0.0.1:4200
    env_file:
      - path: /etc/buffercast.env
        required: false
    volumes:
      - ${WORKSPACE:?Set WORKSPACE to the workspace folder}:/plant
    stop_grace_period: 1m

volumes:
  prefect:
