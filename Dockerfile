FROM node:24-bookworm-slim AS build
WORKDIR /source
COPY . .
# The files of the package, with the dependencies of the lock file.
RUN npm ci --include=dev \
 && npm pack --pack-destination /tmp \
 && mkdir /app \
 && tar -xzf /tmp/gjallar-*.tgz -C /app --strip-components 1 \
 && cp package-lock.json /app \
 && cd /app \
 && npm pkg delete scripts \
 && npm ci --omit=dev

FROM node:24-bookworm-slim
COPY --from=build /app /app
RUN ln -s /app/scripts/gjallar.cjs /usr/local/bin/gjallar && install -d -m 700 -o node -g node /data
ENV GJALLAR_HOST=0.0.0.0 GJALLAR_DATA_DIR=/data
USER node
WORKDIR /data
VOLUME /data
EXPOSE 3000
HEALTHCHECK --start-period=30s CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT ?? 3000}/health/ready`).then((reply) => process.exit(reply.ok ? 0 : 1))"]
CMD ["gjallar", "start"]
