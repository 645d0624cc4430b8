# docker compose -f docker/compose.yaml up
services:
  optimd:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    image: optimd
    ports:
      - "127.0.0.1:8642:8642" # drop the address to let other machines in
    environment:
      OPTIMD_TOKEN: ${OPTIMD_TOKEN:-} # left empty, the daemon makes its own
    volumes:
      - state:/var/lib/optimd
    restart: unless-stopped
    stop_grace_period: 90s
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  state:
