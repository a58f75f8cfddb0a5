# The image holds the Debian package and what it depends on. See docs/guide/install.md.
FROM debian:bookworm-slim AS build
WORKDIR /source
COPY scripts/packages scripts/
RUN scripts/packages build deb
COPY . .
RUN scripts/build && cpack --config build/CPackConfig.cmake -B build

FROM debian:bookworm-slim
COPY --from=build /source/build/simrun_*.deb /tmp/
# Without python3-munkres, matplotlib's font library would bring in SciPy and a compiler instead.
RUN apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends python3-munkres /tmp/simrun_*.deb \
 && apt-get clean \
 && rm -rf /tmp/simrun_*.deb /var/lib/apt/lists/* \
 && useradd --create-home --uid 1000 simrun \
 && install -d -o simrun -g simrun /data
# Apptainer mounts the caller's home folder, whose Python packages must not replace the image's.
ENV PYTHONNOUSERSITE=1 LANG=C.UTF-8
USER 1000:1000
WORKDIR /data
ENTRYPOINT ["simrun"]
CMD ["--help"]
