# INDM2_TOKEN=... docker compose [--profile kafka] [--profile spark] up
# See docs/cluster.md.
name: indm2

x-indm2: &indm2
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s

x-token: &token
  INDM2_TOKEN: ${INDM2_TOKEN:?set INDM2_TOKEN to a secret of your choice}

x-job: &job
  <<: *indm2
  environment: *token
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:9100/health')
  depends_on:
    service: { condition: service_healthy }

services:
  service:
    <<: *indm2
    command: indm2 serve
    environment:
      <<: *token
      INDM2_READ_TOKEN: ${INDM2_READ_TOKEN:-}
      INDM2_NAMED_TOKENS: ${INDM2_NAMED_TOKENS:-}
      # Behind its token the service answers to any host name, unless you list some here.
      INDM2_ALLOWED_HOSTS: ${INDM2_ALLOWED_HOSTS:+service,${INDM2_ALLOWED_HOSTS}}
      # With the spark profile, set this to spark://spark-master:7077.
      INDM2_MASTER: ${INDM2_MASTER:-}
      # Executors call back by this name. Spark refuses the container's own, for its underscore.
      SPARK_LOCAL_HOSTNAME: service
    ports: ["${INDM2_LISTEN:-127.0.0.1}:8000:8000"]
    volumes: ["runs:/data"]

  clock:
    <<: *job
    command: >-
      indm2 stream --to http://service:8000 --stream clock --source clock --checkpoint /data/clock
      --health 9100
    volumes: ["checkpoints:/data"]

  kafka:
    profiles: [kafka]
    image: apache/kafka:4.1.0
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INSIDE://0.0.0.0:19092,OUTSIDE://0.0.0.0:9092,CONTROLLER://127.0.0.1:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,OUTSIDE://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,OUTSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@127.0.0.1:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["topics:/var/lib/kafka/data"]

  kafka-job:
    <<: *job
    profiles: [kafka]
    command: >-
      indm2 stream --to http://service:8000 --stream parameters --source kafka
      --brokers kafka:19092 --checkpoint /data/kafka --conf spark.jars.ivy=/data/jars
      --health 9100
    volumes: ["checkpoints:/data"]

  # A standalone cluster runs the code of anyone who reaches it, so it publishes no port.
  spark-master:
    <<: *indm2
    profiles: [spark]
    command: spark-class org.apache.spark.deploy.master.Master --host spark-master --port 7077
    environment:
      SPARK_MASTER_OPTS: -Dspark.master.rest.enabled=false
    healthcheck: { disable: true }

  spark-worker:
    <<: *indm2
    profiles: [spark]
    command: >-
      spark-class org.apache.spark.deploy.worker.Worker --cores 2 --memory 2g --work-dir /data/work
      spark://spark-master:7077
    healthcheck: { disable: true }
    depends_on: [spark-master]
    deploy: { replicas: 2 }

volumes:
  runs:
  checkpoints:
  topics:
