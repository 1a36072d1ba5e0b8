# The example network of docs/lab.md. All containers are on the host's loopback, at the example's
# addresses, so that a softphone and Wireshark on the host see what they would see with `make lab`.
x-part: &part
  image: vgcs-msc-lab
  network_mode: host
  volumes: ["sockets:/sockets"]
  healthcheck:
    test: ["CMD", "container", "health"]
    interval: 5s
    start_period: 60s

services:
  postgres:
    <<: *part
    build:
      context: .
      args:
        BASE_IMAGE: ${BASE_IMAGE:-debian:trixie-slim}
    command: ["container", "postgres"]
    volumes: ["sockets:/sockets", "register:/data"]
  stp:
    <<: *part
    command: ["container", "stp"]
    depends_on: [postgres]
  north:
    <<: *part
    command: ["container", "msc", "north", "0.23.1", "127.0.0.11"]
    depends_on: [postgres, stp]
  central:
    <<: *part
    command: ["container", "msc", "central", "0.23.2", "127.0.0.12"]
    depends_on: [postgres, stp]
  south:
    <<: *part
    command: ["container", "msc", "south", "0.23.3", "127.0.0.13"]
    depends_on: [postgres, stp]
  bss:
    <<: *part
    command: ["container", "bss"]
    depends_on: [north, central, south]

volumes:
  register:
  sockets:
