# Build from the project's root: docker build -f docker/Dockerfile -t sumo-opt .
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS runtime
# Even without a window, SUMO links against these. libgl1's graphics drivers are never loaded, so they go.
RUN apt-get update \
    && apt-get install -y --no-install-recommends python3 libx11-6 libxext6 libxrender1 libgl1 libatomic1 libexpat1 \
    && rm -rf /var/lib/apt/lists/* /usr/lib/*/dri /usr/lib/*/libLLVM* /usr/lib/*/libz3*

FROM runtime AS build
RUN apt-get update && apt-get install -y --no-install-recommends python3-venv ca-certificates
COPY pyproject.toml README.md LICENSE /src/
COPY sumo_opt /src/sumo_opt
RUN python3 -m venv /opt/venv && /opt/venv/bin/pip install --no-cache-dir --no-compile "/src[cluster]"
# Compile every kernel now, for any processor, and drop the SUMO programs that are never called.
# From SUMO 1.29 on, sumo_data holds SUMO's libraries and must stay.
ENV NUMBA_CPU_NAME=generic NUMBA_CACHE_DIR=/opt/cache
RUN /opt/venv/bin/sumo-opt compile \
    && chmod -R a+rwX /opt/cache \
    && cd /opt/venv/lib/python3*/site-packages \
    && find sumo/bin -type f ! -name sumo ! -name netconvert ! -name emissionsMap -delete \
    && rm -rf sumo/tools sumo/lib64 sumo/include sumo/data/po sumo_data pip numba/tests pandas/tests

FROM runtime
COPY --from=build /opt/venv /opt/venv
COPY --from=build /opt/cache /opt/cache
RUN useradd --uid 1000 --create-home sumo && install -d -o sumo /results && chmod 1777 /opt/cache
ENV PATH=/opt/venv/bin:$PATH NUMBA_CPU_NAME=generic NUMBA_CACHE_DIR=/opt/cache MPLCONFIGDIR=/tmp/matplotlib
USER sumo
WORKDIR /results
ENTRYPOINT ["sumo-opt"]
CMD ["evaluate"]
