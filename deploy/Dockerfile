# From the project's root, or from the folder `source` that `distsb job=deploy` writes:
#   docker build -f deploy/Dockerfile -t distsb .
#   docker run --rm --shm-size=8g -v "$PWD:/data" distsb distsb scenario=small_city
FROM python:3.11-slim

# KubeRay's health checks call wget.
RUN apt-get update && apt-get install -y --no-install-recommends wget && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml constraints.txt README* LICENSE* /src/
COPY conf /src/conf
COPY deploy /src/deploy
COPY distsb /src/distsb
# KubeRay submits jobs through the dashboard, which is in ray[default].
RUN pip install --no-cache-dir -c /src/constraints.txt "/src[gis]" "ray[default]==2.61.0"

# A head that KubeRay starts asks three cloud metadata services where it is, unless its home
# holds this file.
RUN useradd --create-home --uid 1000 distsb \
    && echo '{}' > /home/distsb/ray_bootstrap_config.yaml \
    && install -d -o distsb /data

# The reasons for these are in distsb/_cluster/environment.py.
ENV HOME=/home/distsb \
    XDG_CACHE_HOME=/tmp/cache \
    RAY_USAGE_STATS_ENABLED=0 \
    RAY_USAGE_STATS_REPORT_URL=off \
    RAY_ENABLE_UV_RUN_RUNTIME_ENV=0 \
    RAY_task_oom_retries=2 \
    RAY_worker_niceness=0 \
    RAY_free_objects_period_milliseconds=0 \
    RAY_object_spilling_threshold=0.95 \
    OPENBLAS_NUM_THREADS=1

USER 1000
WORKDIR /data
CMD ["distsb", "--help"]
