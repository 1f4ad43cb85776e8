# `docker compose up` does what `npm start` does. It builds in a copy, so the checkout gets no files of the container's.
services:
  riq:
    image: node:22
    user: node
    init: true
    working_dir: /home/node
    volumes:
      - .:/checkout:ro
    command:
      - bash
      - -c
      - >-
        cp -r /checkout/{package.json,package-lock.json,tsconfig.json,packages,scripts} . &&
        exec npm start -- --host 0.0.0.0
    ports:
      - 127.0.0.1:7878:7878
