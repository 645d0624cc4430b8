# From the top of the project: docker build -f docker/Dockerfile -t optimd .
ARG BASE=debian:12-slim

# Building the Debian package keeps the lists of dependencies in one place, debian/control.
FROM ${BASE} AS build
ENV DEBIAN_FRONTEND=noninteractive DEB_BUILD_PROFILES=nocheck DEB_BUILD_OPTIONS="nocheck noautodbgsym"
WORKDIR /build/optimd
COPY debian/control debian/control
RUN apt-get update && apt-get build-dep --yes --no-install-recommends --build-profiles nocheck ./
COPY . .
RUN dpkg-buildpackage --build=binary --no-sign

FROM ${BASE}
COPY --from=build /build/optimd_*.deb /tmp/
RUN useradd --uid 8642 --user-group --home-dir /var/lib/optimd --shell /usr/sbin/nologin optimd \
 && install -d -o optimd -g optimd -m 700 /var/lib/optimd \
 && apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
      systemd-standalone-sysusers /tmp/optimd_*.deb \
 && apt-get clean \
 && rm -rf /tmp/*.deb /var/lib/apt/lists/*
COPY docker/optimd-start docker/optimd-health /usr/local/bin/

USER 8642:8642
ENV OPTIMD_LISTEN=0.0.0.0:8642 OPTIMD_STATE_DIR=/var/lib/optimd
VOLUME /var/lib/optimd
EXPOSE 8642
HEALTHCHECK --interval=15s --timeout=5s CMD ["optimd-health"]
ENTRYPOINT ["optimd-start"]
CMD ["serve"]
