# A study on a scheduler with two workers. From the project's root:
#   mkdir -p runs && docker compose -f docker/compose.yaml run --rm --user "$(id -u)" study
# No port is published: a dask scheduler runs any code that it is sent.
x-image: &image
  image: sumo-opt
  build:
    context: ..
    dockerfile: docker/Dockerfile

services:
  scheduler:
    <<: *image
    entrypoint: [dask, scheduler, --no-dashboard]
  worker:
    <<: *image
    entrypoint: [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --no-dashboard]
    depends_on: [scheduler]
    deploy:
      replicas: 2
  study:
    <<: *image
    entrypoint: [sumo-opt, study, --scheduler, "tcp://scheduler:8786"]
    depends_on: [worker]
    volumes: ["../runs:/results/runs"]
