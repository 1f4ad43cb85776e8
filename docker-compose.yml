# RIQ_DATA=./my-data docker compose up                       one server, on 127.0.0.1:7878
# RIQ_DATA=./my-data docker compose --profile replicas up    three behind nginx, on 127.0.0.1:8080
# Without RIQ_DATA, the sample is served. See docs/deployment.md.

x-server: &server
  build: .
  init: true
  # The names by which other services call a server, directly or through the proxy.
  command: index-and-serve /data --host 0.0.0.0
    --allow-host riq --allow-host replica-1 --allow-host replica-2 --allow-host proxy
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  environment: [RIQ_TOKEN, RIQ_WRITE_TOKEN, RIQ_CONTACT]

x-data: &data ${RIQ_DATA:-./scripts/solar-system.trig}:/data:ro

x-replica: &replica
  <<: *server
  profiles: [replicas]

services:
  riq:
    <<: *server
    volumes: [*data, 'store:/var/lib/riq']
    ports: ['127.0.0.1:7878:7878']

  replica-1:
    <<: *replica
    volumes: [*data, 'store-1:/var/lib/riq']

  replica-2:
    <<: *replica
    volumes: [*data, 'store-2:/var/lib/riq']

  proxy:
    image: nginx:stable-alpine
    profiles: [replicas]
    restart: unless-stopped
    volumes: ['./scripts/docker/nginx.conf:/etc/nginx/conf.d/default.conf:ro']
    ports: ['127.0.0.1:8080:8080']
    depends_on:
      riq: { condition: service_healthy }
      replica-1: { condition: service_healthy }
      replica-2: { condition: service_healthy }

volumes:
  store:
  store-1:
  store-2:
