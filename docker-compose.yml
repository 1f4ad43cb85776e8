# RIQ_DATA=./my-data docker compose up                       one server, on 127.0.0.1:7878
# RIQ_DATA=./my-data docker compose --profile replicas up    three behind nginx, on 127.0.0.1:8080
# RIQ_DATA=./my-data docker compose --profile cluster up reader-1 reader-2
#                                                            Spark loads into S3, for two replicas on 127.0.0.1:7881 and 7882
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

# The keys are those of the Compose file's own S3 server, which no other machine can reach.
x-s3: &s3
  AWS_ENDPOINT_URL: http://s3:8333
  AWS_ACCESS_KEY_ID: riq
  AWS_SECRET_ACCESS_KEY: ${RIQ_S3_SECRET:-riq-compose-secret}
  AWS_EC2_METADATA_DISABLED: 'true'

x-spark: &spark
  <<: *server
  build: { context: ., target: spark }
  profiles: [cluster]
  environment: *s3
  volumes: [*data]

x-spark-worker: &spark-worker
  <<: *spark
  command: spark-class org.apache.spark.deploy.worker.Worker --cores 1 --work-dir /tmp/work spark://spark-master:7077
  depends_on: [spark-master]

x-reader: &reader
  <<: *server
  profiles: [cluster]
  command: riq serve --store s3://riq/store --host 0.0.0.0 --allow-host reader-1 --allow-host reader-2
  environment:
    <<: *s3
    RIQ_TOKEN:
    RIQ_CONTACT:
  depends_on:
    load: { condition: service_completed_successfully }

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

  s3:
    image: chrislusf/seaweedfs:4.18
    profiles: [cluster]
    restart: unless-stopped
    command: server -dir=/data -s3 -s3.iam=false -s3.port.iceberg=0 -master.telemetry=false -master.volumeSizeLimitMB=1024
    environment: *s3
    volumes: ['objects:/data']
    healthcheck:
      test: wget -q -O /dev/null http://s3:8333/healthz
      interval: 2s
      retries: 60

  spark-master:
    <<: *spark
    command: spark-class org.apache.spark.deploy.master.Master --host spark-master

  spark-worker-1: *spark-worker
  spark-worker-2: *spark-worker

  # It loads only into an empty bucket, since adding a file again would double its blank nodes.
  load:
    <<: *spark
    restart: 'no'
    command: sh -c 'riq stats --store s3://riq/store || riq index /data --store s3://riq/store --spark spark://spark-master:7077'
    depends_on:
      s3: { condition: service_healthy }
      spark-worker-1: { condition: service_started }
      spark-worker-2: { condition: service_started }

  reader-1:
    <<: *reader
    ports: ['127.0.0.1:7881:7878']

  reader-2:
    <<: *reader
    ports: ['127.0.0.1:7882:7878']

volumes:
  objects:
  store:
  store-1:
  store-2:
