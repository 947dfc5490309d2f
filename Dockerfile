ARG BASE=debian:bookworm-slim

FROM ${BASE} AS build
WORKDIR /src
# The tools come first and alone, so that a change to the sources reuses their layer.
COPY dev ./
RUN ./dev setup
COPY . ./
RUN MODELSTREAM_CMAKE_FLAGS=-DMODELSTREAM_TESTS=OFF ./dev package

FROM ${BASE}
COPY --from=build /src/build/packages/modelstream_*.deb /tmp/
# The package names the libraries that it needs, so the image has those and no others.
# A slim base leaves out /usr/share/doc, where the licence notices are. Of dpkg's rules, the last wins.
RUN echo 'path-include=/usr/share/doc/*/copyright' >/etc/dpkg/dpkg.cfg.d/zz-licence-notices \
    && apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates /tmp/modelstream_*.deb \
    && apt-get clean && rm -rf /var/lib/apt/lists/* /tmp/modelstream_*.deb \
    && groupadd --gid 10001 modelstream \
    && useradd --uid 10001 --gid 10001 --no-create-home --shell /usr/sbin/nologin modelstream \
    && install --directory --owner 10001 --group 10001 --mode 700 /var/lib/modelstream
# Numeric, so that Kubernetes can verify runAsNonRoot.
USER 10001:10001
# With neither TLS and authentication nor MODELSTREAMD_INSECURE=1, the server refuses to start.
ENV MODELSTREAMD_LISTEN=0.0.0.0:50051 MODELSTREAMD_DATA_DIR=/var/lib/modelstream
VOLUME /var/lib/modelstream
# The second is for `modelstream gateway --listen 0.0.0.0:8080`.
EXPOSE 50051 8080
HEALTHCHECK --interval=10s --timeout=6s \
    CMD modelstream health --server "127.0.0.1:${MODELSTREAMD_LISTEN##*:}"
CMD ["modelstreamd"]
