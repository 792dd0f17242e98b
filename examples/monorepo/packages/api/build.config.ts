import { service } from 'slipway';
import { tsc } from 'slipway/tasks';
import * as greeting from '../greeting/build.config.js';

export const compile = tsc({ dependsOn: [greeting.compile] });

export const server = service({
  dependsOn: [compile],
  command: 'node dist/server.js',
  ready: { http: '/' },
  observe: true,
});
