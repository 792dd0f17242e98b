import { expect, test } from 'vitest';
import { findPort, makePrivate, parseModel } from '../../tasks/compose/model.js';
import { compose } from '../../tasks/index.js';

// In the form of Compose 2, which names every resource and writes published ports as text.
const CONFIG = `
name: shop
services:
  app:
    build: { context: /shop }
    image: shop/app
    container_name: shop-app
    networks:
      default: null
    ports:
      - { mode: ingress, target: 80, published: "8080", protocol: tcp }
      - { mode: ingress, host_ip: "::1", target: 53, published: 5300-5310, protocol: udp }
  worker:
    image: shop/app:latest
    init: true
    environment: { PIN: "007", SIZE: 1e3, PRICE: $$5 }
  agent: { image: agent, network_mode: host }
networks:
  default: { name: shop_default }
volumes:
  data: { name: shop_data }
  shared: { name: shared, external: true }`;

test("Compose 2's model loses all that two copies would share, and keeps the rest", () => {
  const model = parseModel(CONFIG);
  makePrivate(model, 'own', [{ ...findPort(model, 'app:80'), published: 4000 }], '127.0.0.1');
  expect(model).toEqual({
    services: {
      app: {
        build: { context: '/shop' },
        image: 'own-0',
        networks: { default: { aliases: ['shop-app'] } },
        ports: ['127.0.0.1:4000:80/tcp', '127.0.0.1::53/udp'],
      },
      worker: { image: 'own-0', init: true, environment: { PIN: '007', SIZE: '1e3', PRICE: '$$5' } },
      agent: { image: 'agent', network_mode: 'host' },
    },
    networks: { default: {} },
    volumes: { data: {}, shared: { name: 'shared', external: true } },
  });
});

test.each([
  ['ap', 'there is no service "ap". The services are: app, worker, agent.'],
  ['app', "app publishes several ports. Name one, as in ports['app:80']."],
  ['worker', 'worker publishes no port.'],
  ['agent:80', 'a service with "network_mode: host" cannot publish ports.'],
])('the port "%s" is refused', (name, message) => {
  expect(() => findPort(parseModel(CONFIG), name)).toThrow(message);
});

test.each([
  [undefined, 'compose() needs "file"'],
  [{ file: [] }, 'compose() has a wrong "file"'],
  [{ file: 'a.yaml', services: ['--wait'] }, 'compose() has a wrong "services"'],
  [{ file: 'a.yaml', port: 80 }, 'compose() has an unknown option "port"'],
])('compose(%j) is refused', (options, message) => {
  expect(() => compose(options)).toThrow(message);
});
