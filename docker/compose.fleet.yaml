# Three NATS servers, a front node and two workers:
#
#     export OPTIMD_TOKEN=$(openssl rand -hex 32)
#     docker compose -f docker/compose.fleet.yaml up    # add --scale worker=N for more
name: optimd-fleet

x-hardened: &hardened
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-nats: &nats
  <<: *hardened
  image: nats:2.9.10
  networks: [fleet]
  entrypoint:
    - /nats-server
    - --jetstream
    - --store_dir=/data
    - --cluster_name=optimd
    - --cluster=nats://0.0.0.0:6222
    - --routes=nats://nats-1:6222,nats://nats-2:6222,nats://nats-3:6222

x-settings: &settings
  OPTIMD_NATS: nats://nats-1:4222,nats://nats-2:4222,nats://nats-3:4222
  OPTIMD_TOKEN: ${OPTIMD_TOKEN:?every daemon of a fleet needs the same token}

x-optimd: &optimd
  <<: *hardened
  build:
    context: ..
    dockerfile: docker/Dockerfile
  stop_grace_period: 90s
  depends_on: [nats-1, nats-2, nats-3] # so that the daemons stop first, and can give their jobs back

services:
  nats-1: { <<: *nats, command: [--name=nats-1], volumes: ["nats-1:/data"] }
  nats-2: { <<: *nats, command: [--name=nats-2], volumes: ["nats-2:/data"] }
  nats-3: { <<: *nats, command: [--name=nats-3], volumes: ["nats-3:/data"] }

  front:
    <<: *optimd
    environment: { <<: *settings, OPTIMD_WORKERS: "0" }
    networks: [default, fleet]
    ports:
      - "127.0.0.1:8642:8642" # drop the address to let other machines in

  worker:
    <<: *optimd
    environment: { <<: *settings, OPTIMD_WORKERS: "1" } # they share this machine's processors
    networks: [fleet]
    deploy: { replicas: 2 }

networks:
  fleet:
    internal: true # NATS asks for no credentials here

volumes:
  nats-1:
  nats-2:
  nats-3:
