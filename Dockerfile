# One image for every part of the lab. The base must be Debian 13.
ARG BASE_IMAGE=debian:trixie-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /source
COPY debian debian
RUN apt-get update && DEBIAN_FRONTEND=noninteractive apt-get -y --no-install-recommends build-dep ./
COPY . .
RUN dpkg-buildpackage --build=binary --no-sign

FROM ${BASE_IMAGE}
COPY --from=build /vgcs-msc_*.deb /tmp/
RUN apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get -y --no-install-recommends install /tmp/vgcs-msc_*.deb osmo-stp postgresql \
 && rm -rf /tmp/*.deb /var/lib/apt/lists/* /var/lib/postgresql/* \
 && useradd --create-home vgcs \
 && install -d -o vgcs -g vgcs -m 700 /data /sockets
COPY lab/container /usr/local/bin/
USER vgcs
WORKDIR /home/vgcs
# PostgreSQL has only a socket, in a volume that the containers share, so there is no password.
ENV VGCS_DB="postgresql:///postgres?host=/sockets"
