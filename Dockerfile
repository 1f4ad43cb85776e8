FROM node:22-slim AS build
WORKDIR /opt/riq
COPY . .
RUN npm ci && npm prune --omit=dev --ignore-scripts

FROM node:22-slim AS riq
COPY --from=build /opt/riq/package.json /opt/riq/LICENSE /opt/riq/
COPY --from=build /opt/riq/node_modules /opt/riq/node_modules
COPY --from=build /opt/riq/dist /opt/riq/dist
COPY scripts/docker/index-and-serve /usr/local/bin/
RUN chmod 755 /opt/riq/dist/cli/main.js /usr/local/bin/index-and-serve \
  && ln -s /opt/riq/dist/cli/main.js /usr/local/bin/riq \
  && install -d -o node -g node /var/lib/riq

USER node
# The store is riq-data in this folder, so no command needs --store.
WORKDIR /var/lib/riq
VOLUME /var/lib/riq
EXPOSE 7878
# Failures do not count while the first start is indexing.
HEALTHCHECK --interval=10s --timeout=5s --start-period=1h \
  CMD ["node", "-e", "fetch('http://127.0.0.1:7878/health').then(({ ok }) => process.exit(ok ? 0 : 1), () => process.exit(1))"]
CMD ["index-and-serve", "/data", "--host", "0.0.0.0"]

# What a Spark driver or executor needs: docker build --target spark .
FROM riq AS spark
USER root
RUN apt-get update && apt-get install -y --no-install-recommends default-jre-headless procps python3-venv \
  && rm -rf /var/lib/apt/lists/* \
  && python3 -m venv /opt/spark && /opt/spark/bin/pip install --no-cache-dir pyspark==4.3.0
ENV PATH=/opt/spark/bin:$PATH
USER node
HEALTHCHECK NONE

FROM riq
