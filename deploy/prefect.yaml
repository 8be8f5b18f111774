# For a Prefect server and process workers of your own, in place of `buffercast serve`.
# The worker needs buffercast installed, the workspace, and the secrets in its environment.
#
#   prefect work-pool create --type process buffercast
#   prefect deploy --all --prefect-file deploy/prefect.yaml
#   prefect worker start --pool buffercast
name: buffercast

# The flow comes from the installed package, so there is no code to fetch.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: /

deployments:
  - name: plant
    entrypoint: buffercast.flows.scheduled.night
    parameters:
      workspace: /var/lib/buffercast/plant
    # This replaces schedule.cron. Keep the zone the same as schedule.timezone.
    schedules:
      - cron: "0 2 * * *"
        timezone: Europe/Berlin
    concurrency_limit: 1
    work_pool:
      name: buffercast
